"""Edits reach every part of a query in Cypher 25, and the rest of one with an unknown clause."""

import re

import pytest

from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from tests.support.current import needs_cypher_25
from tests.support.patterns import candidates, only

GRAPH = """
CREATE (a:Person {name: 'Ann', age: 40, taste: [1.0, 0.0]}),
       (a)-[:KNOWS]->(:Person {name: 'Bob', age: 30})
"""
# Each has one slip, written `right|wrong`.
SLIPS = [
    "MATCH (p:Person|Persn) LET n = p.name RETURN n",
    "MATCH (p:Person) LET n = p.name|nmae FILTER n = 'Ann' RETURN p.age",
    "MATCH (p:Person) FILTER p.name = 'Ann|ann' RETURN p.age",
    "MATCH (p:Person) FILTER WHERE EXISTS { (p)-[:KNOWS|KNOW]->() } RETURN p.age",
    "MATCH (p:Person|Persn) RETURN p NEXT RETURN p.name",
    "MATCH (p:Person) RETURN p NEXT MATCH (p)-[:KNOWS|KNOW]->(f) RETURN f.name",
    "{ MATCH (p:Person|Persn) RETURN p UNION MATCH (p {age: 1}) RETURN p } NEXT RETURN p.age",
    "WHEN true THEN MATCH (p:Person|Persn) RETURN p.name AS n ELSE RETURN 'none' AS n",
    "WHEN false THEN RETURN 'none' AS n ELSE MATCH (p:Person|Persn) RETURN p.name AS n",
    "FOR n IN ['Ann'] MATCH (p:Person|Persn {name: n}) RETURN p.age",
    "MATCH (p:Person)-[:KNOWS|KNOW]->(f) RETURN p.name AS n, count(*) AS c GROUP BY p.name",
    "MATCH (p:Person|Persn) RETURN ALL p.name",
    "MATCH REPEATABLE ELEMENTS (p:Person)-[:KNOWS|KNOW]->(f)<-[]-(q) RETURN q.name",
    "MATCH DIFFERENT RELATIONSHIPS (p:Person|Persn)-->(f) RETURN f.name",
    "MATCH path = ACYCLIC (p:Person)-[:KNOWS|KNOW]->+(f) RETURN length(path)",
    "{ MATCH (p:Person|Persn) RETURN p.name AS n } UNION { MATCH (p {age: 1}) RETURN p.name AS n }",
    "MATCH (p:Person) SEARCH p IN (VECTOR INDEX tastes FOR [1.0, 0.0] LIMIT 1) SCORE AS s "
    "MATCH (p)-[:KNOWS|KNOW]->(f) RETURN f.name",
]


def spelt(text, *, wrongly):
    return re.sub(r"(\w+)\|(\w+)", r"\2" if wrongly else r"\1", text)


@pytest.mark.parametrize("text", SLIPS)
def test_it_is_understood(text):
    query = parse(spelt(text, wrongly=False))
    assert query.has_answers
    assert not query.unread


@pytest.fixture
def people(graph):
    graph.run(GRAPH)
    graph.run("CREATE VECTOR INDEX tastes IF NOT EXISTS FOR (p:Person) ON p.taste")
    graph.run("CALL db.awaitIndexes()")
    yield graph
    graph.run("DROP INDEX tastes")


@needs_cypher_25
def test_the_first_rewrite_is_what_was_meant_and_every_other_runs(people, broker):
    for text in SLIPS:
        meant = spelt(text, wrongly=False)
        stream = broker.ask(spelt(text, wrongly=True), profile="default", max_cost=2)
        assert [r["cypher"] for r in stream.of("rewrite") if r["cost"]][:1] == [meant]
        assert sorted(stream.by_cypher[meant]) == sorted(people.run(meant)) != []
        assert not {"not_understood", "rewrite_failed"} & set(stream.warnings), text
        paper = broker.ask(meant, profile="paper", max_cost=1)
        assert (paper.warnings, paper.last["type"]) == ([], "done"), text


@needs_cypher_25
def test_why_finds_the_slip(people, broker):
    for text in SLIPS:
        stream = broker.request(type="why", text=spelt(text, wrongly=True))
        [diagnosis] = stream.of("diagnosis")
        assert diagnosis["verdict"] == "empty", text
        assert diagnosis["culprits"], text


def test_an_unknown_clause_leaves_the_rest_editable():
    text = "MATCH (a:A)-[:R]->(b) SAMPLE b BY 3 MATCH (b)-[:S]->(c:C) RETURN a, c"
    query = parse(text)
    assert [query[span] for span in query.unread] == ["SAMPLE b BY 3"]
    edited = candidates(query, costs=only("remove_label"))
    printed = {print_rewrite(query, candidate.pattern).cypher for _, candidate in edited}
    assert printed == {text.replace(":A", ""), text.replace(":C", "")}
