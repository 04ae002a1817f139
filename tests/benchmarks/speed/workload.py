"""All the rewrites of a query up to cost 2, by the broker and by the paper's Algorithm 1."""

import time
from contextlib import suppress
from dataclasses import dataclass
from random import Random
from statistics import geometric_mean

import anyio
import neo4j

import nearmatch_client
from nearmatch.cypher.rendering import all_of, any_of
from tests.benchmarks.speed.bench import table
from tests.support.patterns import rewrites

ROWS, TIMEOUT = 100, 5
_MAX_TYPES = 30
OPTIONS = {
    "profile": "paper",
    "max_cost": 2,
    "rows_per_rewrite": ROWS,
    "max_rewrites": None,
    "order": "arrival",
    "rewrite_timeout": TIMEOUT,
    "timeout": 3600,
}


@dataclass
class Run:
    seconds: float
    answers: int
    stats: nearmatch_client.protocol.Stats
    cpu: float
    """The broker's own seconds."""


@dataclass
class Comparison:
    name: str
    rewrites: int
    timed: int
    """How many of the rewrites the baseline ran."""
    baseline: float
    cold: Run
    warm: Run

    @property
    def gains(self):
        return self.baseline / self.cold.seconds, self.baseline / self.warm.seconds


def in_turn(graph, text, types, sample):
    """Return the number of rewrites, how many were run, and the seconds for all of them.

    The query itself gives all its rows, as it does through the broker.
    """
    total, chosen = sample_rewrites(text, types, sample)
    with graph.driver.session(default_access_mode="READ") as session:
        began = time.perf_counter()
        session.run(text).values()
        exact, began = time.perf_counter() - began, time.perf_counter()
        for cypher in chosen:
            with suppress(neo4j.exceptions.ClientError):  # It timed out.
                session.run(neo4j.Query(f"{cypher} LIMIT {ROWS}", timeout=TIMEOUT)).values()
    return total, len(chosen), exact + (time.perf_counter() - began) * total / len(chosen)


def sample_rewrites(text, types, size):
    """How many rewrites there are, and a sample. The time to make them is not counted."""
    if len(types) <= _MAX_TYPES:
        texts = [cypher for _, cypher in rewrites(text, types=types, max_cost=2)]
        return len(texts), Random(0).sample(texts, min(size, len(texts)))
    # Millions would not fit in memory. Their number is a quadratic in the number of types.
    a, b, c = (
        len(rewrites(text, types=_some_types(text, types, n), max_cost=2)) for n in (4, 5, 6)
    )
    more = len(types) - 4
    total = a + more * (b - a) + more * (more - 1) // 2 * (c - 2 * b + a)
    return total, sample_rewrites(text, _some_types(text, types, _MAX_TYPES), size)[1]


def _some_types(text, types, count):
    return sorted(types, key=lambda name: f":{name}]" not in text)[:count]


def through_broker(bench, text, **options):
    async def read():
        async with nearmatch_client.connect(bench.url) as broker:
            (_, cpu), began = bench.cpu_seconds(), time.perf_counter()
            async with broker.query(text, **OPTIONS | options) as answers:
                count = len([None async for _ in answers])
            assert answers.done.reason == "exhausted", answers.done
            seconds = time.perf_counter() - began
            return Run(seconds, count, answers.done.stats, bench.cpu_seconds()[1] - cpu)

    return anyio.run(read)


def run_others(bench):
    """Leave Neo4j as a server is that has run other searches, with nothing in Redis.

    Each asks for a hop of one of the graph's two largest triples, from a label that does not exist.
    """
    bench.chill()
    sizes = {triple: group.count for triple, group in bench.summarised[0].relationships.items()}
    for start, name, end in sorted(sizes, key=sizes.get)[-2:]:
        path = f"(x:Other{all_of(start)})-[{any_of([name])}]->(y{all_of(end)})"
        through_broker(bench, f"MATCH {path} RETURN x, y", rows_per_rewrite=10)
    bench.redis.flushall()


def compare(bench, name, text, sample):
    types = bench.summarised[0].types
    bench.chill()
    baseline = in_turn(bench.graph, text, types, sample)
    run_others(bench)
    cold = through_broker(bench, text)
    return Comparison(name, *baseline, cold, through_broker(bench, text))


def run_in_full(bench, comparison, text):
    """Return the comparison, with the seconds that its baseline takes when nothing is left out."""
    bench.chill()
    return comparison, in_turn(bench.graph, text, bench.summarised[0].types, comparison.rewrites)[2]


def report_estimates(in_full):
    rows = (
        (c.name, f"{c.baseline:.1f}", f"{whole:.1f}", f"{c.baseline / whole - 1:+.0%}")
        for c, whole in in_full
    )
    table("The baseline in full", ("query", "estimate, s", "in full, s", "error"), rows)


def warm_up(bench, texts, plans):
    """Let the JVM compile its planner and fill its page cache, before either side is timed."""
    types = bench.summarised[0].types[:20]
    nearby = [cypher for text in texts for _, cypher in rewrites(text, types=types, max_cost=2)]
    for cypher in Random(1).sample(nearby, min(plans, len(nearby))):
        bench.graph.run(f"EXPLAIN {cypher} LIMIT {ROWS}")


def report(title, comparisons):
    rows = [
        (
            c.name,
            f"{c.rewrites:,}",
            f"{c.timed:,}",
            f"{c.cold.stats.executed:,}",
            f"{c.cold.answers:,}",
            c.cold.stats.timed_out,
            f"{c.baseline:.1f}",
            f"{c.cold.seconds:.2f}",
            f"{c.warm.seconds:.3f}",
            f"{1000 * c.cold.cpu / max(c.cold.stats.executed, 1):.0f}",
            *(f"{gain:,.1f}" if gain < 10 else f"{gain:,.0f}" for gain in c.gains),
        )
        for c in comparisons
    ]
    means = (geometric_mean(gains) for gains in zip(*(c.gains for c in comparisons), strict=True))
    rows.append(("geometric mean", *[""] * 9, *(f"{mean:,.0f}" for mean in means)))
    header = "query rewrites timed executed answers time-outs in-turn,s cold,s warm,s CPU/run,ms"
    header += " cold warm"
    table(title, [name.replace(",", ", ") for name in header.split()], rows)
