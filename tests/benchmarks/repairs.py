"""How often the first alternatives under `default` are the query that was meant.

    python -m tests.benchmarks.repairs [--misses]

A case is a hit at rank k if the Cypher of the k-th rewrite that is announced returns exactly the
rows of the intended query, in any order. All options are the defaults.
"""

import argparse
from collections import Counter, defaultdict

from nearmatch.embedded.redis_server import private_redis
from nearmatch.loading.sources import file_source
from tests.benchmarks.faults import two_fault_cases
from tests.support.data import DATA, read_lines
from tests.support.servers import install, loaded, running_broker, settings_for

RANKS = 3


def result(graph, text):
    return Counter(repr(canonical(row)) for row in graph.run(text))


def canonical(value):
    """`collect` promises no order, and a node is known by its id."""
    if isinstance(value, list):
        return [
            sorted(map(repr, map(canonical, v))) if isinstance(v, list) else canonical(v)
            for v in value
        ]
    if isinstance(value, dict):
        return sorted((key, repr(canonical([item]))) for key, item in value.items())
    return getattr(value, "element_id", round(value, 6) if isinstance(value, float) else value)


def alternatives(broker, text):
    """Yield the rewrites as they are announced, so that the search can be left early."""
    with broker.connect() as wire:
        wire.send(type="query", id="q", text=text)
        while (event := wire.receive())["type"] not in ("done", "error"):
            if event["type"] == "rewrite" and event["rewrite"]:
                yield event


def rank_of(graph, broker, case):
    """The rank of the intended query, or None, and the alternatives up to it."""
    intended, seen = result(graph, case["intended"]), []
    for rewrite in alternatives(broker, case["query"]):
        seen.append(rewrite)
        if result(graph, rewrite["cypher"]) == intended:
            return len(seen), seen
        if len(seen) == RANKS:
            break
    return None, seen


def measure(graph, broker, cases, ranks, show_misses):
    for case in cases:
        rank, seen = rank_of(graph, broker, case)
        ranks[case["fault"]].append(rank)
        if show_misses and rank != 1:
            print(f"\n{case['graph']}, {case['fault']}, rank {rank}")
            print("  given   ", " ".join(case["query"].split()))
            print("  intended", " ".join(case["intended"].split()))
            for rewrite in seen:
                print(
                    f"  {rewrite['cost']:g}",
                    "; ".join(e["description"] for e in rewrite["edits"]),
                    flush=True,
                )


def report(ranks):
    print("\n| fault | cases | first | in three |\n|---|---|---|---|")
    everything = [rank for some in ranks.values() for rank in some]
    for fault, some in [*sorted(ranks.items()), ("all", everything)]:
        first, any_rank = some.count(1) / len(some), 1 - some.count(None) / len(some)
        print(f"| {fault} | {len(some)} | {first:.1%} | {any_rank:.1%} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--misses", action="store_true", help="show each case that is not first")
    arguments = parser.parse_args()
    cases, programs = read_lines("repairs.jsonl"), install()
    single, double = defaultdict(list), defaultdict(list)
    for name in sorted({case["graph"] for case in cases}):
        own = [case for case in cases if case["graph"] == name]
        with (
            loaded(programs, file_source(DATA / "graphs" / name)) as graph,
            private_redis() as redis,
            running_broker(settings_for(graph.endpoint), redis) as broker,
        ):
            measure(graph, broker, own, single, arguments.misses)
            measure(graph, broker, two_fault_cases(graph, own), double, arguments.misses)
    report(single)
    report(double)


if __name__ == "__main__":
    main()
