"""One user's latency while another floods the broker with searches to cost 3.

    python -m tests.benchmarks.flood [SEARCHES]

The flood keeps so many searches running, each with a text of its own so that none is replayed.
Idle and flooded rounds take turns. Every query of the other user is new to the broker, too.
"""

import asyncio
import multiprocessing
import sys
import time
from collections import defaultdict
from itertools import count
from statistics import median, quantiles

import nearmatch_client
from nearmatch.loading.sources import demo_source
from nearmatch.server.tokens import hash_key
from tests.acceptance.table_one import QUERIES
from tests.benchmarks.speed.bench import bench_on, table
from tests.support.servers import install, loaded

ROUNDS, EACH = 3, 20
_OFFICERS = "MATCH (o:{})-[:{}]->(e:Entity) WHERE e.name <> $other RETURN o.name, e.name LIMIT 20"
ASKED = {
    "a correct query, `if_empty`": (
        _OFFICERS.format("Officer", "officer_of"),
        {"when": "if_empty"},
    ),
    "a first repair": (_OFFICERS.format("Officers", "officer_of"), {"max_rewrites": 1}),
    "a whole search, as by default": (_OFFICERS.format("Officer", "oficer_of"), {}),
}
_NUMBERS = count()


def flood(url, searches, rewrites):
    async def keep_searching(broker):
        for number in _NUMBERS:
            text = f"{list(QUERIES.values())[number % len(QUERIES)]} // {time.time()}"
            options = {"profile": "paper", "max_cost": 3, "max_rewrites": None}
            async with broker.query(text, **options) as answers:
                async for event in answers.events():
                    rewrites.value += event.type == "rewrite"

    async def run():
        async with nearmatch_client.connect(url, token="flood") as broker:
            await asyncio.gather(*(keep_searching(broker) for _ in range(searches)))

    asyncio.run(run())


def measure(url, seconds):
    with nearmatch_client.sync.connect(url, token="calm") as broker:
        for _ in range(EACH):
            for name, (text, options) in ASKED.items():
                time.sleep(0.1)
                began = time.perf_counter()
                with broker.query(text, {"other": str(next(_NUMBERS))}, **options) as answers:
                    assert list(answers)
                seconds[name].append(time.perf_counter() - began)


def main(searches):
    users = {name: {"keys": [hash_key(name)]} for name in ("flood", "calm")}
    idle, flooded = defaultdict(list), defaultdict(list)
    context = multiprocessing.get_context("spawn")
    rewrites = context.Value("i")
    with loaded(install(), demo_source()) as graph, bench_on(graph, "calm", users=users) as bench:
        for turn in range(ROUNDS + 1):
            flooder = context.Process(
                target=flood, args=(bench.url, searches, rewrites), daemon=True
            )
            flooder.start()
            time.sleep(8)
            # The first turn only warms Neo4j up.
            measure(bench.url, flooded if turn else defaultdict(list))
            assert flooder.is_alive()
            flooder.kill()
            time.sleep(3)
            measure(bench.url, idle if turn else defaultdict(list))
    table(
        f"Milliseconds, beside {searches} searches that were sent {rewrites.value:,} rewrites",
        ["query", "idle median", "flooded median", "ratio", "flooded 95th percentile"],
        (
            [
                name,
                f"{1000 * median(idle[name]):.0f}",
                f"{1000 * median(flooded[name]):.0f}",
                f"{median(flooded[name]) / median(idle[name]):.1f}",
                f"{1000 * quantiles(flooded[name], n=20)[-1]:.0f}",
            ]
            for name in ASKED
        ),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 32)
