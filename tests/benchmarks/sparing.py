"""Whether the broker's own work ends with its search, on a Neo4j with a heap of 1 GB.

    python -m tests.benchmarks.sparing [PUBLIC QUERIES FOR EACH GRAPH]

Each query is cheap as written, and has a rewrite that is not. All options are the defaults.
"""

import os
import sys
import threading
import time
from contextlib import contextmanager
from random import Random

from nearmatch.embedded.redis_server import private_redis
from tests.benchmarks.speed.bench import table
from tests.support.data import DATA, corpus, source_of
from tests.support.servers import empty_graph, install, loaded, running_broker, settings_for

PEOPLE = """
UNWIND range(0, 19999) AS n CREATE (p:Person {id: n, team: 't' + n / 10, age: 20 + n % 50})
WITH collect(p) AS people UNWIND range(0, 59999) AS n
WITH people[n % 20000] AS a, people[(n * n * 31 + n * 7919 + 1) % 20000] AS b
CREATE (a)-[:KNOWS]->(b)
"""
AGES = "MATCH (p:Person {team: 't7'}) WITH collect(p.age) AS xs"
GAPS = "[x IN xs | [y IN xs | x - y]]"
HEAVY = [
    f"{AGES} RETURN {GAPS} AS gaps",
    f"{AGES} RETURN reduce(s = 0, x IN xs | s + reduce(t = 0, y IN xs | t + abs(x - y)))",
    f"{AGES} WITH {GAPS} AS gaps WHERE size(gaps) > 0 RETURN size(gaps)",
    f"{AGES} UNWIND xs AS x UNWIND xs AS y UNWIND xs AS z WITH * WHERE x + y < z - 99 RETURN x",
    f"MATCH (p:Persn) WITH collect(p.age) AS xs RETURN {GAPS}",
    f"WITH COLLECT {{ MATCH (p:Person {{team: 't7'}}) RETURN p.age }} AS xs RETURN {GAPS}",
    f"CALL {{ MATCH (p:Person {{team: 't7'}}) RETURN collect(p.age) AS xs }} RETURN {GAPS}",
    f"MATCH (p:Person) WITH collect(p.aeg) AS xs RETURN {GAPS}",
    f"MATCH (p:Person) WITH range(1, coalesce(max(p.di), 0)) AS xs RETURN {GAPS}",
    f"{AGES} RETURN size(reduce(all = [[]], x IN xs | all + [s IN all | s + x]))",
    "MATCH (p:Person {team: 't0'}) RETURN [x IN range(1, p.id) | [y IN range(1, p.id) | x * y]]",
    "MATCH (a:Person {team: 't7'}), (b:Person {team: 't8'}) RETURN a, b ORDER BY a.age - b.age",
    "MATCH (a:Person {id: 1})-[:KNOW*]->(b) RETURN count(*)",
    "MATCH p = (a:Person {id: 1})-[:KNOW*]->(b) RETURN p ORDER BY length(p) DESC",
    "MATCH p = (a:Person {id: 1})-[:KNOW*]->(b:Person {id: 2}) RETURN collect(p)",
    "MATCH p = (a:Person)-[:KNOW*]->(b:Person {id: -1}) RETURN p",
    "MATCH p = (a:Person {id: 1})-[:KNOWS*]->(b:Robot) RETURN p",
]
REQUESTS = [("query", {}), ("query", {"when": "if_wrong"}), ("why", {})]
MAX_LINGER = 3


@contextmanager
def bystander(graph):
    """Another client asks a small query again and again. The list has how long each took."""
    stop, seconds = threading.Event(), []

    def ask():
        while not stop.wait(0.1):
            began = time.perf_counter()
            graph.run("RETURN 1")
            seconds.append(time.perf_counter() - began)

    (thread := threading.Thread(target=ask)).start()
    try:
        yield seconds
    finally:
        stop.set()
        thread.join()


def measure(name, graph, texts, requests):
    lingered, held_back, out_of_memory = [], 0, 0
    with (
        private_redis() as redis,
        running_broker(settings_for(graph.endpoint), redis) as broker,
        bystander(graph) as waits,
    ):
        for text in texts:
            for type, options in requests:
                stream = broker.request(type=type, text=text, options=options)
                ended = time.perf_counter()
                while graph.busy() and time.perf_counter() < ended + 60:
                    time.sleep(0.05)
                lingered.append(time.perf_counter() - ended)
                held_back += sum(each["held_back"] for each in stream.of("rewrite"))
                messages = (event.get("message", "") for event in stream.events)
                failures = sum("memory" in message.lower() for message in messages)
                out_of_memory += failures
                if failures or lingered[-1] > MAX_LINGER:
                    print(f"{type} {options}: {text}", file=sys.stderr)
    late = sum(seconds > MAX_LINGER for seconds in lingered)
    longest = f"{max(lingered):.2f}", f"{max(waits):.2f}"
    return name, len(lingered), held_back, out_of_memory, late, *longest


def main(size):
    os.environ["JDK_JAVA_OPTIONS"] = "-Xmx1g"
    with empty_graph() as graph:
        graph.run(PEOPLE)
        rows = [measure("20,000 people", graph, HEAVY, REQUESTS)]
    for name in ("movies", "northwind", "pole") if size and DATA.is_dir() else ():
        texts = sorted({text for graph, text in corpus() if graph == name})
        with loaded(install(), source_of(name)) as graph:
            rows.append(measure(name, graph, Random(0).sample(texts, size), REQUESTS[:1]))
    header = "graph", "requests", "rewrites held back", "out of memory"
    header += f"outlived by {MAX_LINGER} s", "longest, s", "another client's longest wait, s"
    table("After `done`", header, rows)
    return any(row[3] or row[4] for row in rows)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100))
