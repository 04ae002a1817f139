import pytest

from nearmatch.cypher.parser import parse
from nearmatch.cypher.probe import print_probe


def probe(text):
    query = parse(text)
    return print_probe(query, query.pattern)


BASE = "MATCH (a:A:B {x: 1, y: $y})-[:R|S]->(b) WHERE b.z > 2 RETURN a"


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (b)<-[:S|R]-(a:B:A {y: $y, x: 1}) WHERE b.z > 2 RETURN a",
        "MATCH (p:A:B{x:1,y:$y}) -[:R|S]-> (q) /* c */ WHERE q.z>2 RETURN p",
        "MATCH (a:`A`:B {x: 1, y: $y})-[:R|S]->(b) WHERE b.z > 2 RETURN count(*), $other LIMIT 1",
    ],
)
def test_spelling_does_not_change_the_canonical_form(text):
    assert probe(text).canonical == probe(BASE).canonical
    assert probe(text).parameters == {"y"}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (BASE, BASE.replace("->", "-")),
        (BASE, BASE.replace("b.z", "a.z")),
        (BASE, BASE.replace("x: 1", "x: '1'")),
        (BASE, BASE.replace("(b) WHERE b", "(a) WHERE a")),
        ("MATCH (a {x: 'a b'}) RETURN a", "MATCH (a {x: 'a  b'}) RETURN a"),
        ("MATCH (a)--(b), (b)--(c) RETURN a", "MATCH (a)--(b) MATCH (b)--(c) RETURN a"),
        ("MATCH (A:A) RETURN 1", "MATCH (B:B) RETURN 1"),
        ("MATCH (a {a: 1}) RETURN 1", "MATCH (b {b: 1}) RETURN 1"),
        ("MATCH (a) WHERE a.a RETURN 1", "MATCH (b) WHERE b.b RETURN 1"),
        ("MATCH (a) WHERE `null` RETURN 1", "MATCH (a) WHERE null RETURN 1"),
        ("MATCH (a)-[:R]->{1,2}(b) RETURN a", "MATCH (a)-[:R]->{1,3}(b) RETURN a"),
        (
            "MATCH p = (a:A)--(b) WHERE head(nodes(p)).x RETURN 1",
            "MATCH p = (b)--(a:A) WHERE head(nodes(p)).x RETURN 1",
        ),
    ],
)
def test_meaning_does(one, other):
    assert probe(one).canonical != probe(other).canonical


@pytest.mark.parametrize(
    "value", ["rand()", "datetime()", "date.realtime()", "time({timezone: 'UTC'})", "my.fn(1)"]
)
def test_a_count_that_may_change_by_itself_has_no_canonical_form(value):
    assert probe(f"MATCH (a) WHERE a.x < {value} RETURN a").canonical is None


def test_a_fixed_date_is_steady():
    assert probe("MATCH (a) WHERE a.x < date('2020-01-01') RETURN a, rand()").canonical
