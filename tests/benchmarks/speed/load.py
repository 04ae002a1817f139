"""What whole searches of public queries cost Neo4j and the broker, under the default options."""

import re
from random import Random

from tests.benchmarks.speed.bench import table
from tests.support.data import corpus


def sample(graph_name, size):
    return Random(0).sample(sorted({text for name, text in corpus() if name == graph_name}), size)


def measure(bench, texts):
    """Return the rewrites run, the texts planned, and the CPU seconds of Neo4j and the broker."""
    bench.chill()
    before, executed = bench.cpu_seconds(), 0
    for text in texts:
        last = bench.serve.broker.request(type="query", text=text).last
        executed += last.get("stats", {}).get("executed", 0)
    used = (after - earlier for after, earlier in zip(bench.cpu_seconds(), before, strict=True))
    neo4j_seconds, broker_seconds = used
    # The cache holds 1,000 texts, so there must be fewer for this to count them all.
    [[cleared]] = bench.graph.run("CALL db.clearQueryCaches()")
    return len(texts), executed, int(re.search(r"\d+", cleared)[0]), neo4j_seconds, broker_seconds


def report(by_graph):
    totals = [sum(column) for column in zip(*by_graph.values(), strict=True)]
    rows = (
        (name, *counts, f"{neo4j_seconds:.1f}", f"{broker_seconds:.1f}")
        for name, (*counts, neo4j_seconds, broker_seconds) in (by_graph | {"all": totals}).items()
    )
    header = "graph", "searches", "runs", "texts planned", "Neo4j's CPU, s", "broker's CPU, s"
    table("Whole searches of public queries", header, rows)
