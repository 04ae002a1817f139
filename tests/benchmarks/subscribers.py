"""What subscribers cost one broker: memory for each, and the time to send them all a diff.

    python -m tests.benchmarks.subscribers [CONNECTIONS]

Each connection subscribes to one of 100 queries. For the fan-out they then all subscribe to one
more, and the time from the first arrival of its diff to the last is set against a bare websockets
server that broadcasts as many bytes.
"""

import asyncio
import json
import multiprocessing
import resource
import sys
import time
from statistics import median

import psutil
import uvloop
from websockets.asyncio.server import broadcast, serve
from websockets.client import ClientProtocol
from websockets.uri import parse_uri

from nearmatch.embedded.neo4j_server import free_port
from tests.benchmarks.speed.bench import bench_on
from tests.support.servers import empty_graph

QUERIES, ROUNDS = 100, 7
OWN = "MATCH (s:Sensor {id: $id})-[:READ]->(r) RETURN r.value"
SHARED = "MATCH (c:Clock) RETURN c.tick"


class Client(asyncio.Protocol):
    """It only notes when bytes come, so that 10,000 of it are not what is measured."""

    def __init__(self, url):
        self._websocket = ClientProtocol(parse_uri(url))
        self.arrivals = asyncio.Queue()

    def connection_made(self, transport):
        self._transport = transport
        self._websocket.send_request(self._websocket.connect())
        self._flush()

    def data_received(self, data):
        self.arrivals.put_nowait((time.perf_counter(), data))

    async def until(self, mark):
        """Return when `mark` came, and in how many bytes."""
        while True:
            moment, data = await self.arrivals.get()
            if mark == b"\r\n\r\n":
                self._websocket.receive_data(data)
            if mark in data:
                return moment, len(data)

    async def subscribe(self, id, text, /, **params):
        options = {"max_cost": 1, "max_rewrites": 2}
        self.send(
            json.dumps(
                {"type": "subscribe", "id": id, "text": text, "params": params, "options": options}
            )
        )
        await self.until(b'"ready"')

    def send(self, text):
        self._websocket.send_text(text.encode())
        self._flush()

    def close(self):
        self._transport.abort()

    def _flush(self):
        self._transport.writelines(self._websocket.data_to_send())


async def in_waves(items, work):
    done = []
    for first in range(0, len(items), 100):
        done += await asyncio.gather(*map(work, items[first : first + 100]))
    return done


async def connect_all(url, count):
    async def connect(_):
        uri, loop = parse_uri(url), asyncio.get_running_loop()
        _, client = await loop.create_connection(lambda: Client(url), uri.host, uri.port)
        await client.until(b"\r\n\r\n")
        return client

    return await in_waves(range(count), connect)


async def fan_out(clients, trigger):
    """The median seconds from the first arrival to the last, and the bytes of each."""
    spans = []
    for _ in range(ROUNDS):
        await asyncio.to_thread(trigger)
        arrivals = [await client.until(b"diff") for client in clients]
        spans.append(max(arrivals)[0] - min(arrivals)[0])
        await asyncio.sleep(2)
    return median(spans), arrivals[0][1]


async def measure_broker(bench, count):
    process = psutil.Process(bench.serve.process.pid)
    idle = process.memory_info().rss
    clients = await connect_all(f"{bench.url}/ws", count)
    await in_waves(range(count), lambda n: clients[n].subscribe("own", OWN, id=n % QUERIES))
    each = (process.memory_info().rss - idle) / count
    await in_waves(clients, lambda client: client.subscribe("shared", SHARED))
    seconds, size = await fan_out(
        clients, lambda: bench.graph.run("MATCH (c:Clock) SET c.tick = c.tick + 1")
    )
    for client in clients:
        client.close()
    return each, seconds, size


def serve_bare(port, size, triggers):
    async def run():
        async with serve(
            lambda websocket: websocket.wait_closed(),
            "127.0.0.1",
            port,
            compression=None,
            ping_interval=None,
        ) as server:
            triggers.send("listening")
            while await asyncio.to_thread(triggers.recv):
                broadcast(server.connections, "diff".ljust(size))

    uvloop.run(run())


async def measure_bare(count, size):
    port, context = free_port(), multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    server = context.Process(target=serve_bare, args=(port, size, theirs), daemon=True)
    server.start()
    await asyncio.to_thread(ours.recv)
    clients = await connect_all(f"ws://127.0.0.1:{port}", count)
    seconds, _ = await fan_out(clients, lambda: ours.send(True))
    server.kill()
    return seconds


def main(count):
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with empty_graph() as graph:
        graph.run("CREATE (:Clock {tick: 0})")
        graph.run(
            "UNWIND range(0, $n) AS n CREATE (:Sensor {id: n})-[:READ]->({value: n})", n=QUERIES
        )
        with bench_on(graph) as bench:
            each, brokered, size = uvloop.run(measure_broker(bench, count))
    bare = uvloop.run(measure_bare(count, size))
    print(f"{count:,} subscribers over {QUERIES} queries: {each / 1000:.1f} KB each")
    print(f"fan-out of {size} bytes: {brokered:.2f} s, against {bare:.2f} s by a bare server")
    print(f"broker / bare = {brokered / bare:.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
