"""Disturb streams that are under way, and compare how they end with undisturbed ones."""

import asyncio
import json
import signal
from collections import Counter

import nearmatch_client
from nearmatch_client import protocol
from tests.support.patterns import only

GRAPH = """
UNWIND range(1, 40) AS a CREATE (p:Person {name: 'p' + a})
WITH p, a UNWIND range(1, 30) AS b
CREATE (p)-[:WROTE]->(:Post {n: 100 * a + b, topic: b % 7})<-[:LIKED]-(:Person {name: 'q' + a})
"""
_ALL = {"max_rewrites": None, "rows_per_rewrite": None, "rewrite_timeout": 60}
_PAPER = {"profile": "paper", "max_cost": 1, **_ALL}
SEARCHES = [
    (
        "MATCH (p:Person)--(t), (u:Post {topic: 1}) WHERE u.n < 400 RETURN p.name, u.n",
        {"max_cost": 0},
    ),
    ("MATCH (p:Person {name: 'p7'})-[:WRITES]->(t:Post) RETURN t.n", _PAPER),
    ("MATCH (p:Persons)-[:WRITE]->(t:Post) RETURN p.name, t.n", {"max_cost": 1.5, **_ALL}),
    (
        "MATCH (p:Person)-[:READ]->(t:Post) RETURN p.name, t.topic, count(*)",
        _PAPER | {"costs": only("substitute_type", "remove_hop")},
    ),
]
CHURN = [
    "UNWIND range(1, 300) AS k CREATE (:Scrap {k: k})-[:PILED_ON {k: k}]->(:Scrap)",
    "CREATE INDEX scrap IF NOT EXISTS FOR (s:Scrap) ON (s.k)",
    "MATCH (s:Scrap) REMOVE s:Scrap SET s:Junk",
    "MATCH (s:Scrap|Junk) DETACH DELETE s",
    "DROP INDEX scrap IF EXISTS",
]
"""Creations, a label swap, deletes and changes of the schema. In turn, they leave no trace."""
_HANG = 120
"""Seconds after which a stream counts as hung."""


def upsets_of(deployment, relay, redises, random):
    """By name. The clients reach the deployment through `relay`."""

    def restart_redis(*, saving):
        node = random.choice(redises)
        node.__exit__() if saving else node.crash()
        node.__enter__()

    def flush_redis():
        for node in redises:
            if node.client.role()[0] == "master":
                node.client.flushall()

    def replica():
        return random.choice(deployment.replicas)

    return {
        "cut the clients": relay.cut,
        "kill a broker": lambda: replica().restart(),
        "drain a broker": lambda: replica().restart(signal.SIGTERM),
        "restart Redis": lambda: restart_redis(saving=True),
        "crash Redis": lambda: restart_redis(saving=False),
        "flush Redis": flush_redis,
    }


async def undisturbed(url):
    async with nearmatch_client.connect(url) as broker:
        return [await _read(broker, search, credit=4000) for search in SEARCHES]


async def disturbed(url, expected, upset, random, then=None):
    """Run each search on a connection of its own, and call `upset` when all are under way.

    Some streams wait until it is over and the others read on. Return how each ended: `same`, an
    error's code, or, in capitals, what must never happen.
    """
    is_over = asyncio.Event()

    async def stream(search, answers, is_under_way):
        total, waits = sum(answers.values()), random.random() < 0.5
        stop_at, credit = random.randrange(total), random.choice([total // 20, total // 3]) + 1

        async def pause(rows):
            if rows >= stop_at and not is_under_way.is_set():
                is_under_way.set()
                await (is_over if waits else all_under_way).wait()

        try:
            async with asyncio.timeout(_HANG), nearmatch_client.connect(url) as broker:
                found = await _read(broker, search, credit, pause)
        except nearmatch_client.QueryError as error:
            return error.code.upper() if error.code == "internal" else error.code
        except nearmatch_client.BrokerUnreachableError:
            return "unreachable"
        except TimeoutError:
            return "HUNG"
        finally:
            is_under_way.set()
        return "cut short" if found is None else "same" if found == answers else "DIFFERENT"

    all_under_way, marks = asyncio.Event(), [asyncio.Event() for _ in SEARCHES]
    streams = asyncio.gather(*map(stream, SEARCHES, expected, marks))
    for mark in marks:
        await mark.wait()
    all_under_way.set()
    await asyncio.to_thread(upset)
    if then:
        await asyncio.to_thread(then)
    is_over.set()
    return await streams


async def _read(broker, search, credit, pause=None):
    """The bag of costs and rows, or None if the stream says that it was cut short."""
    (text, options), found, seqs = search, Counter(), []
    async with broker.query(text, credit=credit, **options) as answers:
        async for event in answers.events():
            seqs.append(event.seq)
            if isinstance(event, protocol.Rows):
                found.update((event.cost, json.dumps(row, sort_keys=True)) for row in event.rows)
            if pause:
                await pause(found.total())
    assert seqs == list(range(1, len(seqs) + 1))
    return found if answers.complete else None
