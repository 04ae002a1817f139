"""`none` and `absent` are never said of a query that has rows, whatever befalls the broker."""

from collections import Counter
from random import Random

import pytest

from nearmatch.engine.snapshot import Snapshot
from nearmatch.graph.rows import TimedOutError

LABELS, TYPES, KEYS, VALUES = "ABC", "RST", ("k", "kk", "z"), ("1", "2", "'one'", "'One'")


def write(random):
    a, b = (
        f"(:{random.choice(LABELS)} {{{random.choice(KEYS)}: {random.choice(VALUES)}}})"
        for _ in "ab"
    )
    if random.random() < 0.7:
        return f"CREATE {a}-[:{random.choice(TYPES)}]->{b}"
    return f"MATCH (n:{random.choice(LABELS)}) DETACH DELETE n"


def matches(random):
    def hop():
        return random.choice(["-[:{}]->", "<-[:{}]-", "-[:{}]-"]).format(random.choice(TYPES))

    def test():
        key = random.choice(KEYS)
        compared = f"a.{key} {random.choice(['=', '>', '<>'])} {random.choice(VALUES)}"
        return random.choice([compared, compared, f"a.{key} IS NULL", f"NOT (a){hop()}()"])

    path = random.choice(["", f"{hop()}(:{random.choice(LABELS)})"])
    where = random.choice(["", f" WHERE {test()}", f" WHERE {test()} OR {test()}"])
    optional = random.choice(["", "", f" OPTIONAL MATCH (a){hop()}(:{random.choice(LABELS)})"])
    return f"MATCH (a:{random.choice(LABELS)}){path}{where}{optional}"


@pytest.mark.parametrize("seed", range(3))
def test_under_writes_and_time_outs(graph, start_broker, monkeypatch, seed):
    random, faults, said = Random(seed), Random(seed), Counter()

    def at_times_late(method):
        async def call(*arguments):
            if faults.random() < 0.15:
                raise TimedOutError
            return await method(*arguments)

        return call

    for name in ("look_up", "measure"):
        monkeypatch.setattr(Snapshot, name, at_times_late(getattr(Snapshot, name)))
    graph.run(write(Random(0)))
    broker = start_broker(**{"scan_limit": 0} if seed == 1 else {})
    if seed == 2:  # The first summary is never renewed.
        broker.request(type="summary")
        monkeypatch.setattr(broker.engine.summaries, "refresh", lambda: None)
    for _ in range(30):
        graph.run(write(random))
        clauses = matches(random)
        text = f"{clauses} RETURN {random.choice(['a', 'count(*)', 'a.k'])}"
        stream = broker.ask(text, profile="default", when="if_wrong")
        if stream.last["type"] == "error":
            continue
        [assessment] = stream.of("assessment")
        [[count]] = graph.run(f"{clauses} RETURN count(*)")
        said[assessment["kind"]] += 1
        assert assessment["kind"] not in (("none", "absent") if count else ("fine",)), text
    assert said["none"] + said["absent"] > 0 < said["fine"]
