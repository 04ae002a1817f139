"""How long a change takes to show, among 300 distinct subscriptions under steady writes.

    python -m tests.benchmarks.live [WHEN ...]

Each subscription lists the crimes of one officer on the POLE graph, and every fifth has a mistake.
Twice a second, a write gives one of the officers another crime.
"""

import asyncio
import sys
import time
from contextlib import AsyncExitStack
from random import Random
from statistics import median, quantiles

import nearmatch_client
from nearmatch.config.settings import Settings
from nearmatch.loading.sources import file_source
from tests.benchmarks.speed.bench import bench_on, table
from tests.benchmarks.speed.latency import plainly
from tests.support.data import DATA
from tests.support.servers import install, loaded

SUBSCRIPTIONS, WRITES, WRITE_INTERVAL, PATIENCE = 300, 60, 0.5, 300
CRIMES = "MATCH (c:Crime)-[:INVESTIGATED_BY]->(o:Officer {{badge_no: '{}'}}) RETURN c.id, c.type"
WRITE = """
MATCH (o:Officer {badge_no: $badge})
CREATE (:Crime {id: $id, type: 'Benchmark'})-[:INVESTIGATED_BY]->(o)
"""


async def delays(bench, texts, when):
    """Return the seconds from each write's commit until its row is in the subscription."""
    written, shown = {}, {}

    async def follow(updates):
        async for update in updates:
            for answer in update.added:
                shown.setdefault(answer.row[0], time.perf_counter())

    async with AsyncExitStack() as stack:
        broker, followers = await stack.enter_async_context(nearmatch_client.connect(bench.url)), []
        for text in texts.values():
            updates = await stack.enter_async_context(broker.subscribe(text, when=when))
            await anext(updates := aiter(updates))
            followers.append(asyncio.create_task(follow(updates)))
        began = time.perf_counter()
        for number, badge in enumerate(Random(0).sample(sorted(texts), WRITES)):
            await asyncio.sleep(began + number * WRITE_INTERVAL - time.perf_counter())
            await asyncio.to_thread(bench.graph.run, WRITE, badge=badge, id=f"new {number}")
            written[f"new {number}"] = time.perf_counter()
        # The writes go on, since a broker that is left in peace has an easier task.
        while written.keys() - shown.keys():
            assert time.perf_counter() - began < PATIENCE, "a change never showed"
            await asyncio.sleep(WRITE_INTERVAL)
            await asyncio.to_thread(bench.graph.run, "CREATE (:Crime {type: 'Benchmark'})")
        for follower in followers:
            follower.cancel()
        await asyncio.wait(followers)
    return [shown[id] - at for id, at in written.items()]


def measure(graph, whens):
    officers = "MATCH (o:Officer) WHERE (o)<--() RETURN o.badge_no ORDER BY o.badge_no LIMIT $most"
    right = {badge: CRIMES.format(badge) for [badge] in graph.run(officers, most=SUBSCRIPTIONS)}
    asked = {
        badge: text.replace(":Officer", ":Oficer") if number % 5 == 0 else text
        for number, (badge, text) in enumerate(right.items())
    }
    rows = []
    for when in whens:
        baseline = Settings().interval + median(plainly(graph, *right.values()) for _ in range(5))
        try:
            with bench_on(graph) as bench:
                seconds = asyncio.run(delays(bench, asked, when))
        finally:
            graph.run("MATCH (c:Crime {type: 'Benchmark'}) DETACH DELETE c")
        figures = median(seconds), quantiles(seconds, n=20)[-1]
        ratios = (f"{figure / baseline:.2f}" for figure in figures)
        rows.append((when, *(f"{figure:.2f}" for figure in (baseline, *figures)), *ratios))
    header = "when", "baseline, s", "median, s", "95th percentile, s", "median ratio", "95th"
    table("From a write until its diff", header, rows)


if __name__ == "__main__":
    with loaded(install(), file_source(DATA / "graphs" / "pole")) as pole:
        measure(pole, sys.argv[1:] or ("if_wrong", "if_empty", "always"))
