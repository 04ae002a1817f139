"""How often the part that keeps rows out is blamed, and how soon a rewrite supplies them.

    python -m tests.benchmarks.missing [--show] [--seed N]

Public queries are narrowed by script, each in one way. `--show` prints the misses.
"""

import argparse
import json
from collections import Counter, defaultdict
from random import Random

from nearmatch.embedded.redis_server import private_redis
from tests.benchmarks.narrowing import WAYS, WAYS_FOR_EXPECT, narrow, rows_of, subject_of
from tests.support.data import corpus, source_of
from tests.support.servers import install, loaded, running_broker, settings_for

SIZES = {"movies": 70, "northwind": 60, "pole": 70}
"""How many queries are narrowed in the ways that any search undoes."""
COLUMNS = ("blamed", "first has the row", "first is just the rows", "one of three is")


def cases(name, graph, seed):
    """Yield each query with its way. The way that has been used least is tried first."""
    random, used = Random(seed), Counter()
    texts = sorted({text for own, text in corpus() if own == name})
    random.shuffle(texts)
    for subject in filter(None, (subject_of(random, text) for text in texts)):
        if sum(used[way] for way in WAYS) == SIZES[name]:
            return
        if len(rows_of(graph, subject.text) or ()) < 2:
            continue
        for way in sorted((*WAYS, *WAYS_FOR_EXPECT), key=used.__getitem__):
            if found := narrow(random, graph, subject, way):
                used[way] += 1
                yield way, *found
                break


def search(broker, text, **options):
    """Return each rewrite's description and new rows, in the order of their coming."""
    stream = broker.request(type="query", text=text, options=options)
    return [
        (
            "; ".join(edit["description"] for edit in event["edits"]),
            stream.by_cypher[event["cypher"]],
        )
        for event in stream.of("rewrite")
        if event["cost"]
    ]


def score(broker, way, narrowed, missing):
    """Return what went right, and the rewrites that came."""
    text, row = narrowed.text, next(iter(missing.values()))
    columns = broker.ask(text, max_cost=0).events[0]["columns"]
    expect = dict(zip(columns, row, strict=True))
    diagnoses = broker.request(type="why", text=text, options={"expect": expect}).of("diagnosis")
    start, end = len(narrowed.before), len(narrowed.before + narrowed.planted)
    culprits = [each for diagnosis in diagnoses for each in diagnosis["culprits"]]
    towards = search(broker, text, expect=expect, max_rewrites=1)
    outcomes = [
        any(each["start"] < end and start < each["end"] for each in culprits),
        bool(towards) and row in towards[0][1],
    ]
    nearby = search(broker, text, max_rewrites=3) if way in WAYS else []
    sent, is_just = set(), []
    for _, rows in nearby:
        # A row is sent once, so an earlier rewrite may have sent some of those that are missing.
        own = {json.dumps(each, sort_keys=True) for each in rows}
        sent |= own
        is_just.append(own <= missing.keys() <= sent)
    outcomes += [any(is_just[:1]), any(is_just)] if way in WAYS else []
    return dict(zip(COLUMNS, outcomes, strict=False)), nearby


def measure(name, graph, broker, tallies, arguments):
    for way, narrowed, missing in cases(name, graph, arguments.seed):
        outcomes, nearby = score(broker, way, narrowed, missing)
        for title in (way.__name__.replace("_", " "), *(["all"] if way in WAYS else [])):
            tallies[title].update({"cases": 1, **outcomes})
        if arguments.show and not all(outcomes.values()):
            misses = [column for column, is_right in outcomes.items() if not is_right]
            print(f"{narrowed.text}\n  planted {narrowed.planted}, lost {len(missing)}: {misses}")
            print(
                *(f"    {len(rows)} new: {words}" for words, rows in nearby), sep="\n", flush=True
            )


def report(tallies):
    print(f"\n| narrowed by | cases | {' | '.join(COLUMNS)} |\n|{'---|' * (len(COLUMNS) + 2)}")
    for title, tally in sorted(tallies.items()):
        counts = " | ".join(str(tally.get(column, "")) for column in ("cases", *COLUMNS))
        print(f"| {title} | {counts} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--show", action="store_true", help="print the misses")
    parser.add_argument("--seed", type=int, default=0)
    arguments, programs, tallies = parser.parse_args(), install(), defaultdict(Counter)
    for name in SIZES:
        with (
            loaded(programs, source_of(name)) as graph,
            private_redis() as redis,
            running_broker(settings_for(graph.endpoint), redis) as broker,
        ):
            measure(name, graph, broker, tallies, arguments)
    report(tallies)


if __name__ == "__main__":
    main()
