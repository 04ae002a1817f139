"""The broker's peak memory while it streams a million exact rows to a slow client.

    python -m tests.benchmarks.streaming [ROWS]

Each row holds a node that no other row has. A rewrite follows, so every row is also remembered
and indexed for de-duplication. The client gives unlimited credit and sleeps after each batch.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.memory import PeakMemory
from tests.support.servers import NEARMATCH, empty_graph, running_command

LIMIT_MB = 300
QUERY = "MATCH (item:Item:Old) RETURN item, item.name, item.n"
CREATE = """
UNWIND range(1, $rows) AS n
CALL (n) { CREATE (:Item:Old {n: n, name: 'item number ' + n}) } IN TRANSACTIONS OF 50000 ROWS
"""


def read_slowly(broker):
    rows = {True: 0, False: 0}
    with broker.connect() as wire:
        wire.query(
            "q", QUERY, timeout=3600, rewrite_timeout=3600, max_rewrites=1, rows_per_rewrite=1
        )
        time.sleep(20)
        while (event := json.loads(wire.websocket.recv()))["type"] not in ("done", "error"):
            if event["type"] == "rows":
                rows[event["cost"] == 0] += len(event["rows"])
                time.sleep(len(event["rows"]) / 8000)
    assert event["type"] == "done", event
    return rows[True], rows[False]


def main(rows):
    with tempfile.TemporaryDirectory() as scratch, empty_graph() as graph:
        graph.run("CREATE (:Item {n: -1}), (:Item {n: -2}), (:Old {n: -3}), (:Old {n: -4})")
        graph.run(CREATE, rows=rows)
        command = [*NEARMATCH, "serve", "--port=0"]
        with (
            running_command(command, Path(scratch, "log"), os.environ | graph.environment) as serve,
            PeakMemory(serve.process.pid) as memory,
        ):
            exact, approximate = read_slowly(serve.broker)
    assert (exact, approximate) == (rows, 1)
    print(f"{rows:,} rows: {memory.idle:.0f} MB idle, {memory.peak:.0f} MB at the peak")
    print(f"peak / idle = {memory.peak / memory.idle:.2f}")
    print(f"peak / limit = {memory.peak / LIMIT_MB:.2f}")
    return memory.peak < LIMIT_MB


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000) else 1)
