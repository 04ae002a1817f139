"""Diagnosis and relaxation of large queries with planted causes.

    python -m tests.benchmarks.why [--each N] [--only diagnosis|search] [GRAPH ...]

`why` and the profile run on a real broker. For the comparison of strategies the pool runs here, and
Neo4j answers each distinct probe once: every strategy that needs it is charged its seconds.
"""

import argparse
import asyncio
import time
from collections import defaultdict
from decimal import Decimal
from itertools import islice, product
from random import Random
from statistics import fmean, median, quantiles

from nearmatch.cypher.parser import parse
from nearmatch.cypher.probe import count_of
from nearmatch.diagnosis.constraints import ConstraintKind
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.diagnosis.stages import stages_of
from nearmatch.loading.sources import file_source
from nearmatch.schema.summary import Count
from nearmatch.search.relax.distance import weigh
from nearmatch.search.relax.pool import COMPARATORS, HEURISTICS, Pool
from nearmatch.search.relax.relaxations import Relaxations
from nearmatch.search.relax.search import first_match
from tests.benchmarks.speed.bench import bench_on, table
from tests.support import planted
from tests.support.data import DATA
from tests.support.servers import install, loaded

GRAPHS = ("pole", "northwind", "hetionet")
PROBE_SECONDS, RUN_SECONDS, MAX_STEPS = 2, 8, 300


class GaveUpError(Exception):
    pass


async def full(oracle, part, elements):
    return list(elements)


def at_random(random):
    async def choose(oracle, part, elements):
        kinds = (
            [e for e in elements if e.kind is kind]
            for kind in (ConstraintKind.NODE, ConstraintKind.HOP)
        )
        return [random.choice(some) for some in kinds if some]

    return choose


class Meter:
    """One strategy's use of Neo4j. `known` is shared by all the strategies."""

    def __init__(self, graph, known):
        self._graph, self._known = graph, known
        self.seconds = self.statistics = self.steps = 0

    async def ask(self, texts, cap):
        self.statistics += len(texts) if cap else 0
        return [self._count(text, cap) for text in texts]

    async def step(self):
        self.steps += 1
        if self.seconds > RUN_SECONDS or self.steps > MAX_STEPS:
            raise GaveUpError

    def _count(self, text, cap):
        if (text, cap) not in self._known:
            began = time.perf_counter()
            rows = self._graph.try_run(count_of(text, cap + 1), PROBE_SECONDS)
            count = rows and Count(min(rows[0][0], cap), rows[0][0] <= cap)
            self._known[text, cap] = count, time.perf_counter() - began
        count, seconds = self._known[text, cap]
        self.seconds += seconds
        return count


async def compare(graph, case, runs):
    query, known = parse(case.text), {}
    stage = next(stages_of(query, query.branches[0]))
    distances = await weigh(stage, Meter(graph, known).ask, None)
    relaxations = Relaxations(stage, distances, {}, Decimal(2), lambda *_: True)
    heuristics = {**HEURISTICS, "full": full, "random": at_random(Random(0))}
    longer = [("maximum_impact", name) for name in ("path2", "path3")]
    for heuristic, comparator in [*product(heuristics, ("vertex", "edge", "path1")), *longer]:
        meter = Meter(graph, known)
        oracle = Oracle(stage, meter.ask)
        pool = Pool(oracle, relaxations, heuristics[heuristic], COMPARATORS[comparator])
        try:
            part = await first_match(oracle, pool, meter.step)
        except GaveUpError:
            part = None
        runs[heuristic, comparator].append(
            {
                "candidates": meter.steps,
                "probes": oracle.probes,
                "statistics": meter.statistics,
                "seconds": meter.seconds,
                "distance": part and float(relaxations.distance(part)),
            }
        )


def diagnose(bench, case):
    bench.redis.flushall()
    stream = bench.serve.broker.request(type="why", text=case.text)
    [diagnosis] = stream.of("diagnosis")
    verdicts, is_named = planted.judge(bench.graph, case, diagnosis)
    if not (is_named and all(verdicts)):
        print(f"\n{case.text}\n{[a.text for a in case.atoms if a.is_planted]} {verdicts}")
        print([(c["set"], c["text"], c["minimal"]) for c in diagnosis["culprits"]], stream.stats)
    bench.redis.flushall()
    limits = {"max_rewrites": 1, "rows_per_rewrite": 10, "rewrite_timeout": 5, "timeout": 60}
    relaxed = bench.serve.broker.ask(case.text, profile="why_empty", **limits)
    distances = [event["distance"] for event in relaxed.of("best_so_far")]
    return {
        "sets": verdicts,
        "named": is_named,
        **stream.stats,
        "distances": distances if relaxed.rows() else [],
        "relaxing": relaxed.stats["seconds"],
    }


def report_diagnoses(found):
    def spread(values):
        return f"{median(values):.3g} ({quantiles(values, n=10, method='inclusive')[-1]:.3g})"

    table(
        "why: medians, and in brackets the 90th percentile",
        ["graph", "cause named", "sets empty and minimal", "probes", "seconds"],
        (
            [
                name,
                f"{sum(run['named'] for run in runs)} of {len(runs)}",
                "{} of {}".format(*(sum(f(run["sets"]) for run in runs) for f in (sum, len))),
                *(spread([run[key] for run in runs]) for key in ("executed", "seconds")),
            ]
            for name, runs in found.items()
        ),
    )
    table(
        "why_empty with its defaults, to its first rewrite: medians",
        ["graph", "gave rows", "first distance", "last distance", "seconds"],
        (
            [
                name,
                f"{sum(bool(run['distances']) for run in runs)} of {len(runs)}",
                *(
                    f"{median(run['distances'][end] for run in runs if run['distances']):.3f}"
                    for end in (0, -1)
                ),
                spread([run["relaxing"] for run in runs]),
            ]
            for name, runs in found.items()
        ),
    )


def report_strategies(runs):
    keys = ("candidates", "probes", "statistics", "seconds")
    table(
        "To the first candidate that matches: means",
        ["heuristic", "comparator", "found", *keys, "distance"],
        (
            [
                *strategy,
                f"{sum(run['distance'] is not None for run in own)} of {len(own)}",
                *(f"{fmean(run[key] for run in own):.1f}" for key in keys),
                f"{fmean([run['distance'] for run in own if run['distance']] or [0]):.2f}",
            ]
            for strategy, own in runs.items()
        ),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", default=GRAPHS)
    parser.add_argument("--each", type=int, default=20, help="queries for each graph")
    parser.add_argument("--only", choices=["diagnosis", "search"])
    arguments = parser.parse_args()
    diagnoses, runs = {}, defaultdict(list)
    for name in arguments.graphs:
        with loaded(install(), file_source(DATA / "graphs" / name)) as graph:
            cases = list(islice(planted.cases(graph, Random(name)), arguments.each))
            if arguments.only != "search":
                with bench_on(graph) as bench:
                    diagnoses[name] = [diagnose(bench, case) for case in cases]
                report_diagnoses(diagnoses)
            if arguments.only != "diagnosis":
                for case in cases:
                    asyncio.run(compare(graph, case, runs))
                report_strategies(runs)


if __name__ == "__main__":
    main()
