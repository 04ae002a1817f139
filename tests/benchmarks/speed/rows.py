"""Many exact rows, to the Python client and to the async driver."""

import time

import anyio
import neo4j

import nearmatch_client
from tests.benchmarks.speed.bench import table

MATCH = "MATCH (i:Intermediary)-[:intermediary_of]->(e:Entity)"
COLUMNS = {"three scalars": "i.node_id, i.name, e.node_id", "a scalar and a node": "i.name, e"}


async def by_driver(endpoint, text):
    auth = endpoint.username, endpoint.password
    async with (
        neo4j.AsyncGraphDatabase.driver(endpoint.uri, auth=auth) as driver,
        driver.session() as session,
    ):
        began = time.perf_counter()
        count = sum([1 async for _ in await session.run(text)])
        return count, time.perf_counter() - began


async def by_broker(url, text):
    """All options are the defaults, so each row is also remembered for the rewrites."""
    async with nearmatch_client.connect(url) as broker:
        began, count = time.perf_counter(), 0
        async with broker.query(text) as answers:
            while (event := await answers.next_event()).type != "tier":
                count += len(answers.answers(event))
            return count, time.perf_counter() - began


def report(bench, size):
    rows = []
    for name, columns in COLUMNS.items():
        text = f"{MATCH} RETURN {columns} LIMIT {size}"
        bench.graph.run(text.replace(str(size), "20000"))
        count, plain = anyio.run(by_driver, bench.graph.endpoint, text)
        with bench.watch_memory() as memory:
            streamed, brokered = anyio.run(by_broker, bench.url, text)
        assert count == streamed == size
        grown = f"{memory.peak - memory.idle:.0f}"
        rows.append((name, f"{plain:.1f}", f"{brokered:.1f}", f"{plain / brokered:.1f}", grown))
    header = "columns", "driver, s", "broker, s", "times as fast", "broker grew by, MB"
    table(f"{size:,} exact rows", header, rows)
