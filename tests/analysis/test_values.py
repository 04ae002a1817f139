"""Each expression's scope, its likely type, and where its value comes from."""

import pytest

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.parser import parse
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Group, Summary, Triple

PERSON = frozenset({"Person"})
SUMMARY = Summary(
    ("KNOWS",),
    {
        PERSON: Group(
            2, frozenset({"name", "age"}), frozenset({("name", "STRING"), ("age", "INTEGER")})
        )
    },
    {
        Triple(PERSON, "KNOWS", PERSON): Group(
            1, frozenset({"since"}), frozenset({("since", "DATE")})
        )
    },
)
START = "MATCH (p:Person)-[k:KNOWS]->(f)"


def analyse(rest):
    """Return the analysed query, and its last use of the variable `x`."""
    analysed = AnalysedQuery(parse(f"{START} {rest}"), SchemaGraph(SUMMARY))
    assert not analysed.query.unread
    uses = (each for each in analysed.query.find(Variable) if each.name == "x")
    return analysed, max(uses, key=lambda each: each.span)


@pytest.mark.parametrize(
    ("rest", "scope"),
    [
        ("WITH p AS x RETURN x", "x"),
        ("WITH p AS x ORDER BY x.age RETURN 1", "f k p x"),
        ("WITH *, 1 AS x RETURN x", "f k p x"),
        ("WITH p LET x = 1 RETURN x", "p x"),
        ("WITH p RETURN [x IN [1] | x]", "p x"),
        ("WITH p RETURN reduce(sum = 0, x IN [1] | sum + x)", "p sum x"),
        ("WITH p RETURN [(p)-->(x) | x.age]", "p x"),
        ("WITH p CALL (p) { MATCH (p)-->(y) RETURN y AS x } RETURN x", "p x"),
        ("WITH p WHERE EXISTS { (p)-->(x) } RETURN x", "p"),
        ("RETURN f AS x NEXT RETURN x", "x"),
    ],
)
def test_scope(rest, scope):
    analysed, x = analyse(rest)
    assert sorted(analysed.bindings.scope(x)) == scope.split()


@pytest.mark.parametrize(
    ("rest", "source"),
    [
        ("WITH p AS q WITH q AS x RETURN x", "p"),
        ("WITH p.age AS a WITH a AS x RETURN x", "p.age"),
        ("WITH collect(f) AS friends UNWIND friends AS x RETURN x", "f"),
        ("WITH collect(f) AS friends RETURN [x IN friends[..3] | x.name]", "f"),
        ("WITH head(collect(p.name)) AS x RETURN x", "p.name"),
        ("CALL (f) { RETURN f.age AS x } RETURN x", "f.age"),
        ("FOR x IN COLLECT { MATCH (f)-->(g) RETURN g } RETURN x", "g"),
        ("WITH collect(f) AS x RETURN x", "collect(f)"),
        ("UNWIND [p, k] AS x RETURN x", None),
        ("CALL db.labels() YIELD label AS x RETURN x", None),
    ],
)
def test_source(rest, source):
    analysed, x = analyse(rest)
    found = analysed.bindings.source(x)
    assert (found.variable if isinstance(found, Binding) else found and found.text) == source


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("f.name", Type.STRING),
        ("k.since", Type.DATE),
        ("f.height", Type.ANY),
        ("p.age + 1", Type.INTEGER),
        ("p.age / 2.0", Type.FLOAT),
        ("p.name + p.age", Type.STRING),
        ("k.since + duration('P1D')", Type.DATE),
        ("max(p.age)", Type.INTEGER),
        ("head(collect(f))", Type.NODE),
        ("[y IN [p] | y.name][0]", Type.STRING),
        ("CASE WHEN p.age > 1 THEN p.name END", Type.STRING),
        ("coalesce(p.name, p.age)", Type.ANY),
        ("{a: p.age}.a", Type.INTEGER),
        ("COUNT { (p)--() } > 1", Type.BOOLEAN),
    ],
)
def test_type(value, expected):
    analysed, x = analyse(f"WITH {value} AS x RETURN x")
    assert analysed.types.of(x) is expected
