"""Searches far past the default cost: whether they end, their memory, and whom they hold up."""

import time
from contextlib import contextmanager
from threading import Event, Thread

import anyio
from websockets.sync.client import connect

import nearmatch_client
from tests.benchmarks.speed.bench import table
from tests.benchmarks.speed.workload import OPTIONS


@contextmanager
def pinging(url):
    """Yield a list that fills with the seconds for which the broker left a ping unanswered."""
    waits, stopped = [], Event()

    def ping():
        with connect(f"{url}/ws") as websocket:
            while not stopped.wait(0.005):
                began = time.perf_counter()
                websocket.ping().wait()
                waits.append(time.perf_counter() - began)

    thread = Thread(target=ping)
    thread.start()
    try:
        yield waits
    finally:
        stopped.set()
        thread.join()


def search(bench, name, text, max_cost, answers_wanted=None):
    async def read():
        async with (
            nearmatch_client.connect(bench.url) as broker,
            broker.query(text, **OPTIONS | {"max_cost": max_cost}) as answers,
        ):
            count = 0
            async for _ in answers:
                if (count := count + 1) == answers_wanted:
                    return count
            assert answers.done.reason == "exhausted", answers.done
            return count

    bench.chill()
    with bench.watch_memory() as memory, pinging(bench.url) as waits:
        began = time.perf_counter()
        count = anyio.run(read)
        seconds = time.perf_counter() - began
    return name, f"{count:,}", f"{seconds:.1f}", f"{memory.peak:.0f}", f"{1000 * max(waits):.0f}"


def report(searches):
    header = "search", "answers", "seconds", "broker's peak, MB", "slowest ping, ms"
    table("Deep searches", header, searches)
