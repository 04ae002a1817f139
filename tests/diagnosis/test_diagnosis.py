import json
import subprocess
from itertools import islice
from random import Random

import pytest

from tests.support import planted
from tests.support.servers import NEARMATCH

BOTH = "MATCH (c:Customer)-[:PLACED]->(o:Order) WHERE o.to = 'FR' AND o.kg > 500 RETURN c.name"
# A subquery, since Neo4j cannot stop a loop within an expression, and would go on after the test.
SLOW = """EXISTS {
    UNWIND range(1, 200000) AS x UNWIND range(1, x) AS y WITH y WHERE y = -o.kg RETURN y
}"""


def why(broker, text, **more):
    [diagnosis] = broker.request(type="why", text=text, **more).of("diagnosis")
    for culprit in diagnosis["culprits"]:
        assert text[culprit["start"] : culprit["end"]] == culprit["text"]
    return diagnosis


def sets(diagnosis):
    found = {}
    for culprit in diagnosis["culprits"]:
        found.setdefault(culprit["set"], []).append(culprit["text"])
    return sorted(found.values())


def test_two_plausible_filters(broker, graph):
    diagnosis = why(broker, BOTH)
    assert sets(diagnosis) == [["o.to = 'FR'", "o.kg > 500"]]
    assert diagnosis["culprits"][0]["reason"] == (
        "Of the :Order nodes, 2 satisfy o.to = 'FR' and 1 satisfies o.kg > 500; "
        "none satisfies both. Where the rest holds, the highest o.kg is 2."
    )
    assert [(part["without"], part["count"]) for part in diagnosis["matching"]] == [
        (["o.to = 'FR'"], 1),
        (["o.kg > 500"], 2),
    ]
    assert (diagnosis["verdict"], diagnosis["complete"]) == ("empty", True)
    assert [node["fails"] for node in diagnosis["nodes"]] == [False, True]
    again = broker.request(type="why", text=BOTH).stats
    assert (again["executed"], again["cached"] > 0) == (0, True)


CASES = {
    "MATCH (c:Customr) RETURN count(c)": [["Customr"]],
    "MATCH (c:Customer:Order) RETURN c": [["Customer", "Order"]],
    "MATCH (:Customer|Product)<-[:PLACED]-() RETURN 1": [["Customer|Product", "<-[:PLACED]-"]],
    "MATCH ({name: 'Bob'})-->()-[:HAS]->() RETURN 1": [["name: 'Bob'", "-->", "-[:HAS]->"]],
    "MATCH ()-[h:HAS {n: 2} WHERE h.n > 5]->() RETURN h": [
        ["-[h:HAS {n: 2} WHERE h.n > 5]->", "n: 2", "h.n > 5"]
    ],
    "MATCH (o {id: 9}), (c {name: '😀'}) RETURN o": [["id: 9"], ["name: '😀'"]],
    "MATCH (o) WHERE o.kg > 500 AND o.kg < 5 AND (o.id = 1 OR o.id = 2) RETURN o": [
        ["o.kg > 500", "(o.id = 1 OR o.id = 2)"],
        ["o.kg > 500", "o.kg < 5"],
    ],
    "MATCH (a {id: 1}), (b {id: 2}) WHERE a.kg > b.kg RETURN a": [["id: 1", "a.kg > b.kg"]],
    "MATCH (o {to: 'FR'}) WITH o WHERE o.kg > 500 RETURN o": [["to: 'FR'", "o.kg > 500"]],
    "MATCH (o {to: 'DE'}) WITH DISTINCT o MATCH (o)-->() RETURN o": [["to: 'DE'", "-->"]],
    "MATCH (c)-[:PLACED]->(o) WITH c, count(o) AS n WHERE n > 2 RETURN c": [
        ["WITH c, count(o) AS n", "n > 2"]
    ],
    "MATCH (o:Order) WITH o AS x ORDER BY x.kg DESC LIMIT 1 MATCH (x)-->() RETURN x": [
        ["WITH o AS x ORDER BY x.kg DESC LIMIT 1", "-->"]
    ],
    "MATCH (c:Nobody) WITH c LIMIT 5 MATCH (c)-->(o) RETURN o": [["Nobody"]],
    "MATCH (o:Order) UNWIND o.tags AS tag RETURN tag": [["UNWIND o.tags AS tag"]],
    "UNWIND ['x'] AS name MATCH (c {name: name}) RETURN c": [
        ["UNWIND ['x'] AS name", "name: name"]
    ],
    "MATCH (o:Order) OPTIONAL MATCH (o)-->(p) MATCH (o {id: 9}) RETURN p": [["id: 9"]],
    "MATCH (c) WHERE sim(c.name, 'ann') = 1 AND c.name > 'B' RETURN c": [
        ["sim(c.name, 'ann') = 1", "c.name > 'B'"]
    ],
    "MATCH (o:Order) RETURN o SKIP 3": [["SKIP 3"]],
    "MATCH (o {id: 3}) WHERE EXISTS { (o)-->(p) } RETURN o": [["id: 3", "EXISTS { (o)-->(p) }"]],
    "MATCH p = ()-[*1..3]->() WHERE length(p) > 2 RETURN p": [["-[*1..3]->", "length(p) > 2"]],
    "MATCH p = shortestPath(({name: 'Bob'})-[*]-({name: 'Tea'})) RETURN p": [
        ["name: 'Bob'", "-[*]-", "name: 'Tea'"]
    ],
    "MATCH p = (a) ((x)-[:HAS]->(y)){2} (b) RETURN p": [["p = (a) ((x)-[:HAS]->(y)){2} (b)"]],
    "MATCH (a:A) RETURN a UNION MATCH (a:B) RETURN a": [["A"], ["B"]],
    "MATCH (o:Order) WHERE $never RETURN o": [["$never"]],
    "MATCH ()-[:HAS]->(), ()-[:HAS]->(), ()-[:HAS]->() RETURN 1": [
        ["MATCH ()-[:HAS]->(), ()-[:HAS]->(), ()-[:HAS]->()"]
    ],
}
BOB = "MATCH (c {name: 'Bob'})"
OPTIONAL = "OPTIONAL MATCH (c)-[:PLACED]->(o {to: 'FR'})"
BOBS = ["name: 'Bob'", "-[:PLACED]->", "to: 'FR'"]
CALLS = {
    "CALL (c) { MATCH (c)-[:PLACED]->(o {to: 'FR'}) RETURN o }": [BOBS],
    "CALL { WITH c MATCH (c)-[:PLACED]->(o {to: 'FR'}) RETURN o LIMIT 1 }": [BOBS],
    "CALL (c) { MATCH (o:A) RETURN o UNION MATCH (o:B) RETURN o }": [["A"], ["B"]],
    # Its pattern matches, so the cause lies further on.
    "CALL (c) { MATCH (c)-->(o) RETURN o SKIP 1 }": [],
    # This `c` is not Bob, and some `c` does match.
    "CALL () { MATCH (c)-[:PLACED]->(o {to: 'FR'}) RETURN o SKIP 2 }": [],
}
INSIDE = {
    **{f"{BOB} {call} RETURN o": sorted([[call], *inner]) for call, inner in CALLS.items()},
    f"{BOB} {OPTIONAL} WITH o WHERE o.kg > 0 RETURN o": [[OPTIONAL, "o.kg > 0"], BOBS],
    f"{BOB} {OPTIONAL} MATCH (o)-->(p) RETURN p": [[OPTIONAL, "-->"], BOBS],
    # The condition would fail whatever the OPTIONAL MATCH found.
    f"{BOB} {OPTIONAL} WITH c, o WHERE c.age > 1 RETURN o": [[OPTIONAL, "c.age > 1"]],
    f"MATCH (c) {OPTIONAL} WITH o WHERE o.kg > 5 RETURN o": [[OPTIONAL, "o.kg > 5"]],
    f"MATCH (c {{name: 'Bob'}}) WITH c LIMIT 1 {OPTIONAL} WITH o WHERE o.kg > 0 RETURN o": [
        [OPTIONAL, "o.kg > 0"],
        ["WITH c LIMIT 1", *BOBS[1:]],
    ],
}


@pytest.mark.parametrize("cases", [CASES, INSIDE], ids=["clauses", "inside clauses"])
def test_each_shape_of_query(broker, graph, cases):
    found = {text: why(broker, text, params={"never": False}) for text in cases}
    assert {text: sets(diagnosis) for text, diagnosis in found.items()} == cases
    for part in (part for diagnosis in found.values() for part in diagnosis["matching"]):
        assert len(graph.run(part["cypher"], never=False)) == part["count"] > 0


def test_it_names_the_clause_where_the_rows_run_out(broker):
    clause = "MATCH (o)-[:HAS]->(p)"
    text = f"MATCH (c {{name: 'Bob'}})-->(o) WITH o {clause} WITH p WHERE p.name = 'Tea' RETURN p"
    assert [text[c["start"] : c["end"]] for c in why(broker, text)["clauses"]] == [clause]


@pytest.mark.parametrize("text", ["MATCH (o:Order) RETURN o SKIP 2", "RETURN 1"])
def test_a_query_that_has_rows_is_told_so(broker, text):
    diagnosis = why(broker, text)
    assert (diagnosis["verdict"], diagnosis["culprits"]) == ("has_rows", [])


def test_a_probe_that_timed_out_proves_nothing(broker):
    options = {"rewrite_timeout": 0.5}
    stream = broker.request(type="why", text=f"MATCH (o) WHERE {SLOW} RETURN o", options=options)
    [diagnosis] = stream.of("diagnosis")
    assert (diagnosis["verdict"], diagnosis["culprits"]) == ("unknown", [])
    assert stream.warnings == ["unanswered"]


def test_a_write_is_refused(broker):
    assert broker.request(type="why", text="MATCH (n) DELETE n").last["code"] == "not_read_only"


def test_planted_causes_are_named_in_sets_that_are_empty_and_minimal(graph, start_broker):
    random = Random(1)
    nodes = [{"k": random.randrange(4), "s": random.choice("xyz"), "n": n} for n in range(30)]
    graph.run("UNWIND $nodes AS p CREATE (n:$(['A', 'B', 'C'][p.n % 3])) SET n = p", nodes=nodes)
    graph.run(
        "UNWIND $links AS l MATCH (a {n: l[0]}), (b {n: l[1]}) CREATE (a)-[:$(l[2])]->(b)",
        links=[[*random.sample(range(30), 2), random.choice("RST")] for _ in range(50)],
    )
    broker = start_broker()
    for case in islice(planted.cases(graph, random, hops=(3, 4), predicates=5), 3):
        verdicts, is_named = planted.judge(graph, case, why(broker, case.text))
        assert (set(verdicts), is_named) == ({True}, True), case.text


def test_the_command(broker):
    command = [*NEARMATCH, "why", f"--url={broker.url}", BOTH]
    words = subprocess.check_output([*command, "--format=table"], text=True)
    assert "1:63  predicate  o.kg > 500" in words
    assert "Without o.kg > 500: 2 matches" in words
    events = map(json.loads, subprocess.check_output(command).splitlines())
    assert [event["type"] for event in events] == ["started", "diagnosis", "done"]
