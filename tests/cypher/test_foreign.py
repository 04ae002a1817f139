"""The parser names the forms of other dialects, and does not take them for Cypher."""

import pytest

from nearmatch.cypher.expressions import Foreign
from nearmatch.cypher.parser import parse


def forms_of(query):
    return [(node.form, *(operand.text for operand in node.found)) for node in query.foreign]


@pytest.mark.parametrize(
    ("text", "forms"),
    [
        ("a + 1 like 'x%'", [("LIKE", "a + 1", "'x%'")]),
        ("a NOT STARTS WITH b", [("NOT STARTS WITH", "a", "b")]),
        ("a BETWEEN 1 AND 2 AND b", [("BETWEEN", "a", "1", "2")]),
        ("a:A && !b", [("&&", "a:A", "!b"), ("!", "b")]),
        ("a !== b", [("!==", "a", "b")]),
        ("1 + a * b DIV 2 * 3", [("DIV", "a * b", "2")]),
        ("a NOT NULL", [("NOT NULL", "a")]),
        ("a IS NOT $b", [("IS NOT", "a", "$b")]),
        ("a IN (1, 2)", [("(a, b)", "1", "2")]),
        ("cast(a + 1 AS int)", [("CAST AS INT", "a + 1")]),
        ("extract(year FROM a.born)", [("EXTRACT YEAR", "a.born")]),
        ("filter(x IN a WHERE x > 1)", [("FILTER(IN)", "(x IN a WHERE x > 1)")]),
        ("EXISTS { (a.name) }", [("EXISTS {key}", "a.name")]),
        ("{limit}", [("{name}",)]),
    ],
)
def test_a_foreign_form_is_in_the_tree_and_is_not_understood(text, forms):
    query = parse(f"RETURN {text} AS x")
    assert forms_of(query) == forms
    assert set(query.find(Foreign)) == set(query.foreign)
    assert query.unread
    assert [item.name for item in query.branches[0][-1].items] == ["x"]


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("MATCH (n) WHERE n IS TRUE RETURN n", "IS"),
        ("MATCH (n) WHERE n IS IN OPTIONAL MATCH (m) RETURN m", "IS IN"),
        ("MATCH (n) WHERE CASE WHEN n.a THEN true END WITH n RETURN n", "END WITH"),
        ("MATCH ()-[:A|:B]->() RETURN 1", "|:"),
        ("RETURN 'a' || 'b'", "||"),
    ],
)
def test_a_lookalike_is_still_read_as_cypher(text, form):
    query = parse(text)
    assert [node.form for node in query.foreign] == [form]
    assert not query.unread
    assert not any(query.find(Foreign))


@pytest.mark.parametrize(
    "text",
    [
        "WITH 1 AS like, 2 AS div, 3 AS cast RETURN like + div, cast, '==' // a == b",
        "MATCH (n:!A&B) WHERE n IS $all(['C']) AND n.a IS :: INTEGER NOT NULL RETURN n {n}",
        "CYPHER 25 UNWIND [1] AS x FILTER (x IN [1]) RETURN EXISTS { RETURN .5 }",
    ],
)
def test_cypher_has_no_foreign_form(text):
    query = parse(text)
    assert not query.foreign
    assert not query.unread
