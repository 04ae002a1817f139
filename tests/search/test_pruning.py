from decimal import Decimal
from functools import partial
from random import Random

import pytest

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser import parse
from nearmatch.rules.costs import price
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Group, Summary, Triple
from nearmatch.search.edits import EditSearch
from tests.support import brute_force, patterns


def summarise(graph):
    nodes, links = {}, {}

    def add(groups, key, props):
        known = groups.get(key, Group(0, frozenset()))
        groups[key] = Group(known.count + 1, known.keys | set(props))

    for labels, props in graph.nodes:
        add(nodes, frozenset(labels), props)
    for start, name, end, props in graph.edges:
        ends = frozenset(graph.nodes[start][0]), frozenset(graph.nodes[end][0])
        add(links, Triple(ends[0], name, ends[1]), props)
    return Summary(tuple(graph.types), nodes, links, "v")


def may_match(text, graph):
    query = parse(text)
    return Pruner(SchemaGraph(summarise(graph))).may_match(query, query.pattern)


GRAPH = brute_force.Graph(
    nodes=[(["A", "B"], {"x": 1}), ([], {}), (["C"], {})],
    edges=[(0, "R", 1, {"w": 1}), (1, "S", 2, {})],
)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("(:A:B {x: 2})", True),
        ("(:A:C)", False),
        ("(:C {x: 1})", False),
        ("(:B)-[:R {w: 1}]->()-[:S]->(:C)", True),
        ("(:B)<-[:R]-()", False),
        ("()-[:R]-(:B)", True),
        ("()-[:S {w: 1}]-()", False),
        ("(:A)-[:R|S]->(:C)", False),
        ("(:A)-[*1..2]->(:C)", True),
        ("(:A)-[*3..]->()", False),
        ("(:A)-[:Q*0..1]->(:B)", True),
        ("(:A)-[*1000000..2000000]-(:C)", True),
        ("(:!A)-[:!Q]->()", True),
        ("(:A&!B)", False),
        ("(:C)-[:!S]-()", False),
        ("(:A), (:Z)", False),
    ],
)
def test_what_the_summary_can_prove(path, expected):
    assert may_match(f"MATCH {path} RETURN 1", GRAPH) is expected


def test_a_pattern_that_matches_is_never_pruned():
    outcomes = set()
    for seed in range(1500):
        random = Random(seed)
        graph, case = brute_force.random_graph(random), brute_force.random_case(random, seed % 3)
        matches = any(brute_force.rows_of(graph, case, case.paths))
        outcomes.add((matches, may_match(case.cypher(), graph)))
    assert outcomes == {(True, True), (False, True), (False, False)}


def test_the_sieve_holds_back_only_what_would_be_pruned():
    saved = 0
    for seed in range(30):
        random = Random(seed)
        graph, case = brute_force.random_graph(random), brute_force.random_case(random, seed % 3)
        query, schema = parse(case.cypher()), SchemaGraph(summarise(graph))
        pruner, made, kept = Pruner(schema), [], []
        for possible_types in None, pruner:
            search = EditSearch(AnalysedQuery(query, schema), price("paper", {}), Decimal(2))
            tiers = iter(partial(search.next_tier, possible_types), None)
            found = [(cost, c.pattern) for cost, tier in tiers for c in patterns.made(tier)]
            made.append(len(found))
            kept.append({(cost, p.key) for cost, p in found if pruner.may_match(query, p)})
        assert kept[0] == kept[1], seed
        saved += made[0] - made[1]
    assert saved > 500
