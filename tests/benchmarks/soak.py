"""Mixed use for a long time, to see that nothing piles up.

    python -m tests.benchmarks.soak [MINUTES]

Clients search, pause, cancel, extend, subscribe and lose their connections, while a dashboard is
saved, and writers change values, labels and indexes and delete relationships. Sessions last a
minute here, so that they reach their steady number within the run.
"""

import asyncio
import sys
import time
from collections import Counter
from contextlib import suppress
from itertools import cycle
from random import Random
from statistics import median

import psutil

import nearmatch_client
from nearmatch.server.tokens import hash_key
from tests.benchmarks.speed.bench import bench_on, table
from tests.server.test_http import figures
from tests.support import upsets
from tests.support.editors import Editor
from tests.support.relay import relay_to
from tests.support.servers import empty_graph

USERS = ("ann", "bob", "cy")
PARTS = 5
WRITE = "MATCH (t:Post {n: 701}) SET t.topic = (t.topic + 1) % 7"
LIVE = "MATCH (p:Person {name: 'p7'})-[:WRITES]->(t {n: 701}) RETURN t.topic"


async def search(broker, random):
    text, options = random.choice(upsets.SEARCHES)
    async with broker.query(text, **options) as answers:
        async for _ in answers:
            pass


async def leave_early(broker, random):
    text, options = random.choice(upsets.SEARCHES)
    async with broker.query(text, credit=5, **options) as answers:
        await anext(answers)
        await asyncio.sleep(random.choice([0, 0, 1, 7]))


async def explore(broker, random):
    text, _ = random.choice(upsets.SEARCHES[1:])
    async with broker.query(text, max_rewrites=1, rows_per_rewrite=5) as answers:
        [first, *_] = [answer async for answer in answers]
    async with broker.extend(answers, rewrite=first.rewrite.rewrite) as further:
        await anext(further, None)
    await broker.choose(answers, first.rewrite.rewrite)
    await broker.history(5)


async def watch(broker, _):
    async with broker.subscribe(LIVE, max_rewrites=1) as updates:
        for _ in range(2):
            await anext(updates)


async def err(broker, _):
    async with broker.query("UNWIND [1, 0] AS n RETURN 1 / n") as answers:
        async for _ in answers:
            pass


async def client(url, user, random, done):
    while True:
        # A client does not retry its first connection, which a cut may hit.
        with suppress(nearmatch_client.BrokerUnreachableError):
            async with nearmatch_client.connect(url, token=user) as broker:
                await visit(broker, random, done)


async def visit(broker, random, done):
    for act in random.choices([search, leave_early, explore, watch, err], k=10):
        try:
            await act(broker, random)
            done[act.__name__] += 1
        except nearmatch_client.ClientError as error:
            done[getattr(error, "code", "unreachable")] += 1
        await asyncio.sleep(random.random())


async def repeat(seconds, call):
    while True:
        await asyncio.sleep(seconds)
        await asyncio.to_thread(call)


def sample(bench):
    process = psutil.Process(bench.serve.process.pid)
    return {
        "memory, MB": process.memory_info().rss / 1e6,
        "tasks": figures(bench.serve.broker)["nearmatch_tasks",],
        "open files": process.num_fds(),
        "Redis keys": bench.redis.dbsize(),
        "Redis, MB": bench.redis.info("memory")["used_memory"] / 1e6,
        "Neo4j transactions": len(bench.graph.busy()),
    }


async def soak(bench, relay, minutes):
    samples, done = [], Counter()
    with suppress(TimeoutError):
        async with asyncio.timeout(60 * minutes), asyncio.TaskGroup() as tasks:
            for seed in range(9):
                tasks.create_task(client(relay.url, USERS[seed % 3], Random(seed), done))
            tasks.create_task(repeat(2, lambda: bench.graph.run(WRITE)))
            churn = cycle(upsets.CHURN)
            tasks.create_task(repeat(0.5, lambda: bench.graph.run(next(churn))))
            tasks.create_task(repeat(15, relay.cut))
            tasks.create_task(repeat(3, lambda: samples.append(sample(bench))))
    return samples, done


def main(minutes):
    users = {name: {"keys": [hash_key(name)]} for name in USERS}
    with empty_graph() as graph:
        graph.run(upsets.GRAPH)
        with (
            bench_on(graph, USERS[0], users=users, session_lifetime=60) as bench,
            relay_to(bench.url) as relay,
        ):
            time.sleep(3)
            before = sample(bench)
            with Editor(relay.url, USERS[0], interval=1).saving() as saves:
                samples, done = asyncio.run(soak(bench, relay, minutes))
            time.sleep(5)
            after = sample(bench)
            errors = [line for line in bench.serve.output.splitlines() if '"error"' in line]
    size = len(samples) // PARTS
    parts = [samples[n * size : (n + 1) * size] for n in range(PARTS)]
    table(
        f"Medians. Done: {dict(done)}. Saves: {dict(saves)}",
        [
            "",
            "idle before",
            *(f"to minute {minutes * (n + 1) / PARTS:g}" for n in range(PARTS)),
            "idle after",
        ],
        (
            [
                name,
                *(
                    f"{v:.0f}"
                    for v in (
                        before[name],
                        *(median(s[name] for s in part) for part in parts),
                        after[name],
                    )
                ),
            ]
            for name in before
        ),
    )
    print(f"\n{len(errors)} errors in the broker's log", *errors[:3], sep="\n")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 20)
