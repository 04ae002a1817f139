"""What happens below each limit, at it and past it, in a broker whose memory is capped.

    python -m tests.benchmarks.limits [WAY ...]

While a request runs, another connection sends pings. Their longest wait is the stall.
"""

import json
import os
import resource
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from websockets.exceptions import ConnectionClosed

from tests.benchmarks.memory import PeakMemory
from tests.support.servers import NEARMATCH, empty_graph, environment_for, running_command
from tests.support.sizes import GRAPH, WAYS

CAP, SECONDS = 1024 * 2**20, 20


class Stall(threading.Thread):
    def __init__(self, websocket):
        super().__init__(daemon=True)
        self._websocket = websocket
        self._stopped = threading.Event()
        self.longest = 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._stopped.set()
        self.join()

    def run(self):
        while not self._stopped.wait(0.01):
            began = time.monotonic()
            self._websocket.ping().wait(120)
            self.longest = max(self.longest, time.monotonic() - began)


@contextmanager
def capped_broker(graph, warm_up):
    command, environment = [*NEARMATCH, "serve", "--port=0"], os.environ | graph.environment
    environment |= environment_for(limits={"timeout": SECONDS})
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_command(command, Path(scratch, "log"), environment) as serve,
    ):
        resource.prlimit(serve.process.pid, resource.RLIMIT_DATA, (CAP, CAP))
        measure(serve, warm_up)
        yield serve


def measure(serve, message):
    """The ending, the candidates, the seconds, the broker's own seconds, its growth, the stall."""
    process = psutil.Process(serve.process.pid)
    with (
        serve.broker.connect(max_size=None) as wire,
        serve.broker.connect() as other,
        PeakMemory(process.pid) as memory,
        Stall(other.websocket) as stall,
    ):
        began, work = time.monotonic(), sum(process.cpu_times()[:2])
        with suppress(ConnectionClosed):
            wire.websocket.send(message)
        while (event := json.loads(wire.websocket.recv(180)))["type"] not in ("done", "error"):
            pass
        seconds, work = time.monotonic() - began, sum(process.cpu_times()[:2]) - work
    ending = event.get("code") or event["reason"]
    candidates = event.get("stats", {}).get("candidates", 0)
    return ending, candidates, seconds, work, memory.peak - memory.idle, stall.longest


def main(names):
    print("| way | size | ends with | candidates | seconds | of the broker | grew, MB | stall, s |")
    print("|---" * 8 + "|")
    is_met = True
    with empty_graph() as graph:
        graph.run(GRAPH)
        for name in names:
            way = WAYS[name]
            within = sorted({way.usual, min(10 * way.usual, way.most), way.most})
            for sizes in (within, way.too_much):
                with capped_broker(graph, way.message(way.usual - 1)) as serve:
                    for size in sizes:
                        ending, count, *figures = measure(serve, way.message(size))
                        cells = name, f"{size:,}", ending, count, *(f"{f:.2f}" for f in figures)
                        print(f"| {' | '.join(map(str, cells))} |", flush=True)
                        is_met &= size <= way.most or (ending == "too_large" and figures[0] < 1)
    return is_met


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:] or WAYS) else 1)
