"""The automaton against rewriting: seconds to the best 100 answers of a marked path, cold.

python -m tests.benchmarks.paths [GRAPH ...]
"""

import sys
import time
from itertools import islice

from nearmatch.loading.sources import file_source
from nearmatch_client import QueryError, sync
from tests.benchmarks.speed.bench import bench_on, table
from tests.support.data import DATA
from tests.support.servers import install, loaded

TOP, SECONDS = 100, 20
ENGINES = ("automaton", "rewriting", "auto")
FIRM = "(:Intermediary {name: 'Fletcher Kennedy Ltd.'})"
DRUG = "(:Compound {name: 'Ibuprofen'})"
PATHS = {
    "panama": {
        "starred, to a rare label": f"{FIRM}-[:intermediary_of]->+(b:Intermediary)",
        "starred, three hops": f"{FIRM}-[:intermediary_of]->()<-[:officer_of]-+()-->(b:Address)",
        "no start": "(:Officer)-[:intermediary_of]->(b:Entity)",
    },
    "hetionet": {
        "starred, to a rare label": f"{DRUG}-[:RESEMBLES_CrC]->+(b:Anatomy)",
        "starred, two types": f"{DRUG}-[:RESEMBLES_CrC]->*()-[:TREATS_CtD]->(b:Anatomy)",
        "no start": "(:Gene)-[:TREATS_CtD]->(b:Gene)",
    },
}


def measure(bench, broker, text, cost, engine):
    """The number of answers, and the seconds as text."""
    bench.chill()
    began = time.perf_counter()
    options = {"max_cost": cost, "max_rewrites": None, "timeout": SECONDS, "engine": engine}
    try:
        with broker.query(text, **options) as answers:
            found = len(list(islice(answers, TOP)))
    except QueryError:
        return 0, "too many"
    is_short = found < TOP and (answers.done.reason != "exhausted" or answers.warnings)
    return found, f"{'over ' if is_short else ''}{time.perf_counter() - began:.2f}"


def compare(bench, broker, name, path):
    text = f"MATCH APPROX({path}) RETURN elementId(b)"
    for engine in ENGINES[:2]:
        measure(bench, broker, text, 1, engine)  # For the JVM's compiler.
    for cost in range(1, 5):
        found, seconds = zip(*(measure(bench, broker, text, cost, e) for e in ENGINES), strict=True)
        yield name, cost, max(found), *seconds


def main(graphs):
    for graph_name in graphs:
        with (
            loaded(install(), file_source(DATA / "graphs" / graph_name)) as graph,
            bench_on(graph) as bench,
            bench.watch_memory() as memory,
            sync.connect(bench.url) as broker,
        ):
            rows = (r for case in PATHS[graph_name].items() for r in compare(bench, broker, *case))
            table(graph_name, ["path", "cost", "answers", *ENGINES], rows)
        print(f"\nThe broker's memory: {memory.idle:.0f} MB idle, {memory.peak:.0f} MB at most")


if __name__ == "__main__":
    main(sys.argv[1:] or PATHS)
