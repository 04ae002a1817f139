"""The demo graph with ten million nodes, with each kind of index on the sought key and with none.

    python -m tests.benchmarks.scale [--nodes N] [--data-dir DIRECTORY]

Loading takes ten minutes and 6 GB of memory. With a directory, the next run finds the graph there.
"""

import argparse
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles

import anyio

import nearmatch_client
from nearmatch.cypher.constants import render
from nearmatch.embedded.redis_server import private_redis
from nearmatch.loading.sources import demo_source
from tests.acceptance.table_one import QUERIES as TABLE_ONE
from tests.benchmarks.memory import PeakMemory
from tests.benchmarks.speed.bench import table
from tests.benchmarks.speed.latency import plainly
from tests.benchmarks.speed.workload import OPTIONS, ROWS
from tests.support.servers import (
    NEARMATCH,
    environment_for,
    install,
    loaded,
    running_command,
)

INDEXES = {
    "range": "CREATE INDEX FOR (n:Address) ON (n.name)",
    "text": "CREATE TEXT INDEX FOR (n:Address) ON (n.name)",
    "full-text": "CREATE FULLTEXT INDEX FOR (n:Address) ON EACH [n.name]",
}
LODGERS = "MATCH (a:Address {{name: {}}})<-[:registered_address]-(o) RETURN o.name"
NEIGHBOUR = "MATCH (e:Entity) WHERE elementId(e) = $id RETURN COUNT { (e)--()--() }"
RUNNING = """
SHOW TRANSACTIONS YIELD metaData, status WHERE metaData.nearmatch IS NOT NULL AND status = 'Running'
RETURN count(*)
"""


def cases(graph, turn):
    """Each query with the one that was meant, about an address that a scan meets late."""
    [[addresses]] = graph.run("MATCH (a:Address) RETURN count(*)")
    [[name]] = graph.run(
        "MATCH (a:Address) WITH a SKIP $skip WHERE (a)<-[:registered_address]-() "
        "RETURN a.name LIMIT 1",
        skip=addresses * 9 // 10 + 100 * turn,
    )
    right, street = LODGERS.format(render(name)), name.index(" ") + 2
    typo = name[:street] + name[street + 1] + name[street] + name[street + 2 :]
    return {
        "a correct query": (right, right),
        "a misspelt label": (right.replace(":Address", ":Adress"), right),
        "a reversed arrow": (right.replace("<-[", "-[").replace("]-(", "]->("), right),
        "a misspelt key": (right.replace("{name", "{nmae"), right),
        "a value in lower case": (LODGERS.format(render(name.lower())), right),
        "a typo in a value": (LODGERS.format(render(typo)), right),
        "a value that is not stored": (LODGERS.format(render(f"Nowhere {turn}")), None),
        "a key that is not stored": (f"MATCH (a:Address) WHERE a.floors > {turn} RETURN a", None),
    }


def set_index(graph, *kinds):
    for [name] in graph.run(
        "SHOW INDEXES YIELD name, labelsOrTypes AS l WHERE l = ['Address'] RETURN name"
    ):
        graph.run(f"DROP INDEX `{name}`")
    for kind in kinds:
        graph.run(INDEXES[kind])
    graph.run("CALL db.awaitIndexes(1800)")


@contextmanager
def started(graph, redis, **settings):
    environment = os.environ | graph.environment | environment_for(**settings)
    command = [*NEARMATCH, "serve", "--port=0", f"--redis={redis}"]
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_command(command, Path(scratch, "log"), environment) as serve,
    ):
        yield serve


def assess(broker, text):
    """Return the assessment, and the seconds until the end of the one table."""
    began = time.perf_counter()
    [assessment] = broker.ask(text, profile="default", when="if_wrong").of("assessment")
    return assessment, time.perf_counter() - began


def outcome(assessment, intended):
    fix, codes = assessment["fix"], {finding["code"] for finding in assessment["findings"]}
    said = [assessment["kind"]]
    if fix:
        said.append("right fix" if fix["cypher"] == intended else "OTHER FIX")
    return ", ".join([*said, *sorted(codes & {"missing_index", "cut_short"})])


class Run:
    def __init__(self, graph):
        self._graph = graph
        self._turn = 0
        self._starts = []

    def assessments(self, title, broker):
        self._turn += 1
        rows = []
        for name, (text, intended) in cases(self._graph, self._turn).items():
            plain = plainly(self._graph, *{text, intended or text})
            assessment, seconds = assess(broker, text)
            figures = f"{plain:.2f}", f"{seconds:.2f}", f"{seconds / plain:.1f}"
            rows.append((name, outcome(assessment, intended), *figures))
        table(title, ["query", "assessment", "plain, s", "broker, s", "ratio"], rows)

    @contextmanager
    def from_the_start(self, index, redis):
        """Start a broker, question it during its first scan and after, and yield it."""
        text, intended = cases(self._graph, 0)["a misspelt label"]
        began = time.perf_counter()
        with started(self._graph, redis) as serve, PeakMemory(serve.process.pid) as memory:
            broker, times = serve.broker, [time.perf_counter() - began]
            assert broker.ask(intended, max_cost=0).rows()
            times.append(time.perf_counter() - began)
            assess(broker, text)
            times.append(time.perf_counter() - began)
            self.assessments(f"Index: {index}, during the first scan", broker)
            while not broker.request(type="summary").of("summary")[0]["exact"]:
                time.sleep(0.5)
            times.append(time.perf_counter() - began)
            self.assessments(f"Index: {index}", broker)
            yield broker
        self._starts.append((index, *(f"{s:.1f}" for s in times), f"{memory.peak:.0f}"))

    def report_starts(self):
        header = "index", "listening", "exact rows", "a fix", "the summary", "peak memory, MB"
        table("Seconds from the start of the broker", header, self._starts)

    def searches(self, redis):
        """Search the rewrites of each query of Table I, which has the broker walk."""
        rows = []
        with started(self._graph, redis) as serve:
            serve.broker.request(type="summary")
            for name, text in TABLE_ONE.items():
                with PeakMemory(serve.process.pid) as memory:
                    done = anyio.run(_search, serve.broker.url, text)
                figures = done.stats.executed, f"{done.stats.seconds:.1f}", f"{memory.peak:.0f}"
                rows.append((name, done.reason, *figures))
        table("Searches", ("query", "ended", "rewrites run", "seconds", "peak memory, MB"), rows)

    def neighbours(self, redis):
        """Time another client's small query, alone and beside a search with some slots."""
        [[id]] = self._graph.run("MATCH (e:Entity) RETURN elementId(e) LIMIT 1")
        deadline = time.monotonic() + 5
        rows = [("none", *self._sample(id, lambda: time.monotonic() < deadline))]
        for slots in 1, 4:
            with started(self._graph, redis, slots=slots) as serve, ThreadPoolExecutor() as pool:
                serve.broker.request(type="summary")
                # The row cap keeps one run from being the replay of another.
                arguments = serve.broker.url, TABLE_ONE["Q1"], ROWS + slots
                search = pool.submit(anyio.run, _search, *arguments)
                rows.append((f"{slots} slots", *self._sample(id, lambda s=search: not s.done())))
                search.result()
        header = "search", "median, ms", "95th percentile, ms", "the most runs at once"
        table("Another client's query", header, rows)

    def _sample(self, id, goes_on):
        seconds, running = [], [0]
        while goes_on():
            began = time.perf_counter()
            self._graph.run(NEIGHBOUR, id=id)
            seconds.append(time.perf_counter() - began)
            running += self._graph.run(RUNNING)[0]
            time.sleep(0.02)
        worst = quantiles(seconds, n=20)[-1]
        return f"{1000 * median(seconds):.1f}", f"{1000 * worst:.1f}", max(running)


async def _search(url, text, rows=ROWS):
    """Search for at most 20 s, and return the event `done`."""
    options = OPTIONS | {"timeout": 20, "rows_per_rewrite": rows}
    async with nearmatch_client.connect(url) as broker, broker.query(text, **options) as answers:
        async for _ in answers:
            pass
    return answers.done


def measure(graph):
    run = Run(graph)
    set_index(graph)
    with private_redis() as redis, run.from_the_start("none", redis) as broker:
        for kind in "text", "full-text":
            set_index(graph, *{"text", kind})
            run.assessments(f"Index: up to {kind}, with the summary from before", broker)
    set_index(graph, "range")
    with private_redis() as redis:
        with run.from_the_start("range", redis):
            pass
        run.neighbours(redis)
        run.searches(redis)
    run.report_starts()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=10_000_000)
    parser.add_argument("--data-dir", type=Path)
    arguments = parser.parse_args()
    with loaded(install(), demo_source(arguments.nodes), arguments.data_dir) as graph:
        measure(graph)


if __name__ == "__main__":
    main()
