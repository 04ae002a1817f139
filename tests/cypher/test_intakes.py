import pytest

from nearmatch.cypher.intakes import intakes_of
from nearmatch.cypher.loops import counts_to_a_stored_number, loop_depth
from nearmatch.cypher.parser import parse

ONE = "RETURN 1 AS nearmatch_one }"
INTAKES = {
    "MATCH (p) RETURN p.name LIMIT 3": [],
    "MATCH (p) RETURN DISTINCT p.name, [(p)-->(q) | q.name], COUNT { (p)-->() }": [],
    "MATCH p = shortestPath((a)-[*]-(b)) RETURN p": [],
    "MATCH ANY SHORTEST (a)((x)-->(y))+(b) RETURN b": [],
    "MATCH (a) WHERE (a)-[*]->(:B) AND EXISTS { MATCH (a)-[*]->() } RETURN a": [],
    "MATCH (a)-[*1..3]->(b) RETURN b": [],
    "RETURN count(*)": [],
    "MATCH (p) RETURN count(*)": ["MATCH (p)"],
    "CYPHER 5 MATCH (p) RETURN p ORDER BY p.age": ["CYPHER 5 MATCH (p)"],
    "MATCH (p) WITH collect(p) AS ps MATCH (q) RETURN max(q.n)": [
        "MATCH (p)",
        "MATCH (p) WITH collect(p) AS ps MATCH (q)",
    ],
    "MATCH (a:A) RETURN count(*) AS n UNION MATCH (b:B) RETURN count(*) AS n": [
        "MATCH (a:A)",
        "MATCH (b:B)",
    ],
    "MATCH (a)-[:R*]->(b) RETURN b": ["MATCH (a)-[:R*1..101]->(b)"],
    "MATCH (a) OPTIONAL MATCH (a)-->{2,}(b) RETURN b": [
        "MATCH (a) OPTIONAL MATCH (a)-->{2,102}(b)"
    ],
    "MATCH (a) ((x)-->(y))+ (b) RETURN b": ["MATCH (a) ((x)-->(y)){1,101} (b)"],
    "MATCH (a)-[*]->(b) RETURN count(DISTINCT b)": ["MATCH (a)-[*1..101]->(b) WITH DISTINCT b"],
    "MATCH p = (a)-[*]->(b) RETURN DISTINCT length(p)": ["MATCH p = (a)-[*1..101]->(b)"],
    "MATCH (a) CALL { WITH a MATCH (a)-->(b) RETURN count(b) AS n } RETURN n": [
        f"MATCH (a) CALL {{ WITH a MATCH (a)-->(b) {ONE}"
    ],
    "MATCH (a) WHERE COUNT { (a)-[*]->() } > 1 RETURN a": [
        f"MATCH (a) CALL {{ WITH * MATCH (a)-[*1..101]->() {ONE}"
    ],
    "WITH COLLECT { MATCH (p) RETURN p.n } AS xs RETURN [x IN xs | [y IN xs | x - y]]": [
        f"CALL {{ WITH * MATCH (p) {ONE}"
    ],
    "MATCH (a) WITH [(a)-->(b) WHERE b.n > 1 | b.n] AS xs RETURN [x IN xs WHERE -x IN xs]": [
        f"MATCH (a) CALL {{ WITH * MATCH (a)-->(b) WHERE b.n > 1 {ONE}"
    ],
}


@pytest.mark.parametrize("text", INTAKES)
def test_intakes(text):
    assert [" ".join(each.matches.split()) for each in intakes_of(parse(text))] == INTAKES[text]


def test_neo4j_accepts_each(server):
    for text in INTAKES:
        for intake in intakes_of(parse(text)):
            assert server.run(f"EXPLAIN {intake.matches} RETURN 1") == []


@pytest.mark.parametrize(
    ("ending", "depth"),
    [
        ("RETURN size(xs)", 1),
        ("RETURN [x IN xs | x + 1], [x IN xs | [y IN [1, 2] | x * y]]", 1),
        ("MATCH (q) WHERE any(t IN q.tags WHERE t IN $tags) RETURN count(*)", 1),
        ("UNWIND xs AS x RETURN x", 1),
        ("RETURN [x IN xs | [y IN xs | x - y]]", 2),
        ("WITH xs AS ys RETURN reduce(s = 0, x IN ys | s + reduce(t = 0, y IN ys | t + x * y))", 2),
        ("UNWIND xs AS x UNWIND xs AS y RETURN x, y", 2),
        ("RETURN [i IN range(1, size(xs)) | [x IN xs WHERE x + i IN xs]]", 3),
        ("RETURN reduce(s = 'x', n IN xs | s + s)", 6),
        ("RETURN reduce(all = [[]], x IN xs | all + [s IN all | s + x])", 6),
        ("RETURN reduce(s = [], x IN xs | [s, s, s])", 9),
        ("RETURN reduce(s = [], x IN xs | CASE WHEN x IN s THEN s ELSE s + x END)", 1),
        ("RETURN reduce(s = 1.0, x IN xs | s + s * x)", 1),
        ("RETURN reduce(s = [0], x IN xs | s + (last(s) + x))", 1),
    ],
)
def test_loop_depth(ending, depth):
    assert loop_depth(parse(f"MATCH (p) WITH collect(p.n) AS xs {ending}")) == depth


@pytest.mark.parametrize(
    ("ending", "is_stored"),
    [
        ("RETURN [i IN range(1, p.n) | i]", True),
        ("WITH max(p.n) AS n RETURN [i IN range(1, coalesce(n, 0)) | i]", True),
        ("WITH range(1, p.n) AS xs RETURN [x IN xs | x]", True),
        ("RETURN [n IN p.sizes | [i IN range(1, n) | i]]", True),
        ("UNWIND p.sizes AS n RETURN [i IN range(1, n) | i]", True),
        ("UNWIND range(1, p.n) AS i RETURN i", False),
        ("RETURN [i IN range(1, $n) | i * p.n]", False),
        ("WITH size(p.tags) AS n RETURN [i IN range(0, n) | [j IN range(i, n) | j]]", False),
        ("WITH count(p.n) AS n RETURN [i IN range(1, n) | i]", False),
    ],
)
def test_a_loop_as_long_as_a_stored_number(ending, is_stored):
    assert counts_to_a_stored_number(parse(f"MATCH (p) {ending}")) == is_stored
