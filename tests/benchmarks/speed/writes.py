"""The same searches while the graph is written to every second."""

from contextlib import contextmanager
from threading import Event, Thread

from tests.benchmarks.speed.bench import table
from tests.benchmarks.speed.workload import run_others, through_broker


@contextmanager
def written_to(graph):
    """The writes change the data version and no answer, so that the runs can be compared."""
    stopped = Event()

    def write():
        graph.run("CREATE (:Heartbeat)")

    def keep_writing():
        while not stopped.wait(1):
            write()

    write()
    thread = Thread(target=keep_writing)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()
        graph.run("MATCH (n:Heartbeat) DELETE n")


def compare(bench, queries, comparisons):
    rows = []
    with written_to(bench.graph):
        for quiet in comparisons:
            run_others(bench)
            busy = through_broker(bench, queries[quiet.name])
            rows.append(
                (
                    quiet.name,
                    f"{quiet.cold.stats.executed:,}",
                    f"{busy.stats.executed:,}",
                    f"{quiet.cold.seconds:.1f}",
                    f"{busy.seconds:.1f}",
                    f"{quiet.baseline / busy.seconds:.1f}",
                )
            )
    return rows


def report(rows):
    header = "query", "executed, quiet", "executed, written", "quiet, s", "written, s", "gain"
    table("With a write every second", header, rows)
