"""What one run proves about another, held against a matcher that shares no code with it."""

from random import Random

import pytest

from nearmatch.cypher.parser import parse
from nearmatch.plan.forms import form_of
from nearmatch.plan.subsumption import SubsumptionCache
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import SchemaGraph
from tests.search.test_pruning import summarise
from tests.support import brute_force

GRAPH = brute_force.Graph(
    nodes=[(["A"], {"k": 1}), (["B"], {}), (["C"], {})],
    edges=[(0, "R", 1, {}), (1, "S", 2, {}), (2, "S", 1, {}), (0, "T", 2, {})],
)


def form(text, graph=GRAPH, exact=True):
    return form_of(parse(text), Pruner(SchemaGraph(summarise(graph))), exact=exact)


@pytest.mark.parametrize(
    ("empty", "other", "follows"),
    [
        ("(a:A {k: 2})-[:R]->(b)", "(a {k: 2})-[:R]-(:B)-[:S]-(c)", True),
        ("(a {k: 2})-->(b)", "(c)-[:T]-(a {k: 2})-[:R]->(b)", True),
        ("(a {k: 2})-[:R]->(b)", "(a {k: 2})-->(b)", False),
        ("(a {k: 2})-[:R]->(b)", "(a)-[:R]->(b)", False),
        ("(a)-[:S]-()-[:S]-(a)", "(a)-[:S]-()-[:S]-(b)", False),
        ("(a)-[:S]->(b) WHERE b.k = 1", "(a)-[:S]->()-[:S]->(b) WHERE b.k = 1", True),
        ("(a:B)-[:S]->(b) WHERE b.k = 1", "(a:B)-[:S]->()-[:S]->(b) WHERE b.k = 1", False),
        ("(a)-[:R]->(b), (a)-[:R]->(c)", "(a)-[:R]->(b) MATCH (a)-[:R]->(c)", False),
    ],
)
def test_what_an_empty_pattern_proves(empty, other, follows):
    cache = SubsumptionCache()
    cache.note_empty(form(f"MATCH {empty} RETURN 1"))
    assert cache.is_empty(form(f"MATCH {other} RETURN 1")) is follows


@pytest.mark.parametrize(
    ("spent", "other", "follows"),
    [
        ("(a:A)-[:R]->(b) RETURN b", "(a)-[:R]-(b:B) RETURN b", True),
        ("(a)-->(b) RETURN b", "(a)-[:R]->(b) RETURN b", True),
        ("(a)-[:R]->(b) RETURN b", "(a)-->(b) RETURN b", False),
        ("(a)-->(b) RETURN b", "(b)-->(a) RETURN b", False),
        ("(a)-->(b) RETURN b LIMIT 1", "(a)-[:R]->(b) RETURN b LIMIT 1", False),
        ("(a)-->(b) RETURN count(b)", "(a)-[:R]->(b) RETURN count(b)", False),
    ],
)
def test_what_adds_nothing_to_a_complete_rewrite(spent, other, follows):
    cache = SubsumptionCache()
    cache.note_exhausted(form(f"MATCH {spent}"))
    assert cache.is_exhausted(form(f"MATCH {other}")) is follows


def test_by_an_old_summary_only_what_is_written_counts():
    cache = SubsumptionCache()
    cache.note_empty(form("MATCH (a:A)-[:R]->() RETURN a", exact=False))
    assert cache.is_empty(form("MATCH (a:A)-[:R]->(b)--(c) RETURN a", exact=False))
    assert not cache.is_empty(form("MATCH (a)-[:R]->() RETURN a", exact=False))


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (a) WITH count(a) AS n WHERE n = 0 RETURN n",
        "MATCH p = (a)-->() WHERE length(p) = 2 RETURN a",
        "MATCH (a) OPTIONAL MATCH (a)-->(b) RETURN b",
        "MATCH (a)-->() RETURN *",
        "MATCH (a:$($label)) RETURN a",
    ],
)
def test_a_query_that_is_not_plain_has_no_form(text):
    assert form(text) is None


def test_no_pattern_with_matches_is_ever_proven_empty():
    proofs = 0
    for seed in range(40):
        random = Random(seed)
        graph, case = (
            brute_force.random_graph(random),
            brute_force.random_case(random, 1 + seed % 2),
        )
        costs, cache = dict.fromkeys(brute_force.EDIT_NAMES, 1), SubsumptionCache()
        for paths in brute_force.rewrite_all(case.paths, graph.types, costs, 1):
            bound = {element.name for path in paths for element in path}
            filters = tuple(test for test in case.filters if test[0] in bound)
            fitted = form(case._replace(paths=paths, filters=filters).cypher(), graph)
            matches = any(brute_force.rows_of(graph, case, paths))
            if cache.is_empty(fitted):
                assert not matches, seed
                proofs += 1
            elif not matches:
                cache.note_empty(fitted)
    assert proofs > 100
