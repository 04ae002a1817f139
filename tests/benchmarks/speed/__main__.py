"""The speed targets, each as a ratio taken on one server in one run.

python -m tests.benchmarks.speed [--quick] [--plot FILE] [PART ...]
"""

import argparse
import tempfile
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

from nearmatch.loading.sources import demo_source, file_source
from tests.acceptance.table_one import QUERIES as TABLE_ONE
from tests.benchmarks.speed import depth, latency, load, plot, rows, wide_schema, workload, writes
from tests.benchmarks.speed.bench import bench_on, table
from tests.support.data import DATA, read_lines, read_mistakes, read_table
from tests.support.servers import install, loaded

PAPER_NODES = 868_000
IN_FULL = "Q1", "Q4", "Q5", "Q8"
"""The queries whose baseline is also run whole, to show how good its estimate is."""
HETIONET = {
    "H1": "MATCH (c:Compound {name: 'Ibuprofen'})-[:TREATS_CtD]->(g:Gene) RETURN c.name, g.name",
    "H2": "MATCH (d:Disease {name: 'asthma'})-[:ASSOCIATES_DaG]->(g:Gene)"
    "<-[:PARTICIPATES_GpPW]-(p:Pathway) RETURN g.name, p.name",
}


class Run:
    def __init__(self, quick, plot_to):
        self._quick = quick
        self._plot_to = plot_to
        self._sample = 10 if quick else 100
        self._programs = install()
        self._summaries = {}

    @contextmanager
    def _bench(self, name, source=None):
        source = source or file_source(DATA / "graphs" / name)
        with loaded(self._programs, source) as graph, bench_on(graph) as bench:
            summary, seconds = bench.summarised
            sizes = (
                sum(g.count for g in s.values()) for s in (summary.nodes, summary.relationships)
            )
            self._summaries[name] = *(f"{size:,}" for size in sizes), f"{seconds:.1f}"
            yield bench

    def _compare(self, bench, queries, sample):
        workload.warm_up(bench, queries.values(), plans=200 if self._quick else 1500)
        return [workload.compare(bench, name, text, sample) for name, text in queries.items()]

    def workload(self):
        """workload.tsv: cold, warm, deep, streaming, and under writes."""
        comparisons, deep, written, in_full = [], [], [], []
        for name, deepest in ("pole", ("P1", 3)), ("panama", ("Q1", 5, 100)):
            table_rows = (row for row in read_table("workload.tsv", "\t") if row["graph"] == name)
            queries = {row["id"]: row["query"] for row in table_rows}
            if self._quick:
                queries = {id: queries[id] for id in queries.keys() & {"P1", "Q1", "Q5"}}
            with self._bench(name) as bench:
                own = self._compare(bench, queries, self._sample)
                chosen = (c for c in own if c.name in IN_FULL and not self._quick)
                in_full += (workload.run_in_full(bench, c, queries[c.name]) for c in chosen)
                id, *limits = deepest
                deep.append(depth.search(bench, f"{id} to cost {limits[0]}", queries[id], *limits))
                if name == "panama":
                    rows.report(bench, 20_000 if self._quick else 200_000)
                some = [c for c in own if c.name in ("P1", "P2", "Q1", "Q4", "Q5")]
                written += writes.compare(bench, queries, some)
            comparisons += own
        workload.report("The workload", comparisons)
        workload.report_estimates(in_full)
        depth.report(deep)
        writes.report(written)
        if self._plot_to:
            plot.draw(comparisons, self._plot_to)

    def latency(self):
        """repairs.jsonl and natural.jsonl: the first rows of a fix, and the queries meant."""
        natural = [case for case in read_mistakes("natural.jsonl") if case["label"] == "mistake"]
        sets = {"repairs.jsonl": read_lines("repairs.jsonl"), "natural.jsonl": natural}
        fixes, suggestions, overheads = defaultdict(list), {}, {}
        for name in "movies", "northwind", "pole":
            own = {
                title: [case for case in cases if case["graph"] == name][
                    :: 10 if self._quick else 1
                ]
                for title, cases in sets.items()
            }
            broken = own["repairs.jsonl"]
            with self._bench(name) as bench:
                for _ in range(2):  # For the JVM's compiler.
                    latency.first_suggestions(bench, broken, "if_wrong")
                overheads[name] = latency.overheads(bench, [c["intended"] for c in broken[::10]])
                # A broker that has met a query remembers its assessment.
                with bench_on(bench.graph) as fresh:
                    for title, cases in own.items():
                        fixes[title] += latency.first_suggestions(fresh, cases, "if_wrong")
                with bench_on(bench.graph) as fresh:
                    suggestions[name] = latency.first_suggestions(fresh, broken, "always")
        latency.report_suggestions("To the first rows of the fix, under if_wrong", fixes)
        latency.report_suggestions("To the first rows of any rewrite, by default", suggestions)
        latency.report_overheads(overheads)

    def load(self):
        """A seeded sample of the public queries: the plans and the processor time of searches."""
        by_graph = {}
        for name in "movies", "northwind", "pole":
            texts = load.sample(name, 5 if self._quick else 40)
            with self._bench(name) as bench:
                load.measure(bench, texts)  # For the JVM's compiler.
                with bench_on(bench.graph) as fresh:
                    by_graph[name] = load.measure(fresh, texts)
        load.report(by_graph)

    def growth(self):
        """The demo graph at two sizes, a dense graph and a wide schema."""
        queries = {name: TABLE_ONE[name] for name in ("Q1", "Q4", "Q5", "Q8")}
        with tempfile.TemporaryDirectory() as scratch:
            wide = wide_schema.write(Path(scratch))
            graphs = [
                ("demo, a tenth", demo_source(PAPER_NODES // 10), queries),
                ("demo, full size", demo_source(PAPER_NODES), queries),
                ("hetionet", None, HETIONET),
                ("200 labels, 500 types", file_source(Path(scratch)), wide),
            ]
            for name, source, own in graphs[:1] if self._quick else graphs:
                with self._bench(name, source) as bench:
                    workload.report(name, self._compare(bench, own, self._sample // 2))

    def report_summaries(self):
        header = "graph", "nodes", "relationships", "seconds"
        table("The summary", header, [(name, *row) for name, row in self._summaries.items()])


def main():
    parts = "workload", "latency", "load", "growth"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--quick", action="store_true", help="a few queries and small samples")
    parser.add_argument("--plot", type=Path, help="where to draw the workload's gains")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts).difference(parts):
        parser.error(f"there is no part called {min(unknown)}")
    if not DATA.is_dir():
        parser.error("the public data sets are absent")
    run = Run(arguments.quick, arguments.plot)
    for part in arguments.parts or parts:
        getattr(run, part)()
    run.report_summaries()


if __name__ == "__main__":
    main()
