import json
from random import Random

import pytest

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.holders import holders_of, owners_like
from nearmatch.analysis.lookups import Column, ValueLookup
from nearmatch.analysis.samples import gaps_of, sample_of
from nearmatch.analysis.vocabulary import recall
from nearmatch.cypher.constants import render
from nearmatch.cypher.parser import parse
from nearmatch.graph import landmarks, summaries
from nearmatch.graph.census import take_census
from nearmatch.graph.database import open_database
from nearmatch.graph.lookups import look_up
from nearmatch.graph.rows import Budget
from nearmatch.graph.summaries import build_summary, sample_summary
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Ends, Group, Side, Triple
from nearmatch.store.connection import open_store
from nearmatch.store.summaries import get_summary, put_summary
from tests.support import brute_force
from tests.support.servers import settings_for

A, B, NONE = frozenset("A"), frozenset("B"), frozenset()
STAR = """
CREATE (hub:A {n: 0})-[:R]->(:A {n: 1.5, name: 'x'})
FOREACH (n IN range(1, 300) | CREATE (hub)-[:R]->(:B), (:A)-[:R]->(:B))
"""


def connect(graph):
    return open_database(settings_for(graph.endpoint))


async def test_the_summary_is_exact_for_several_labels_and_for_none(graph):
    graph.run("CREATE (a:A:B {x: 1})-[:R {w: 1}]->(n), (a)-[:R]->(n), (:B:A {y: 1})")
    async with connect(graph) as database:
        summary = await build_summary(database)
        assert summary.version == await database.version()
    assert summary.types == ("R",)
    assert summary.nodes == {A | B: Group(2, frozenset("xy")), NONE: Group(1, NONE)}
    assert summary.relationships == {Triple(A | B, "R", NONE): Group(2, frozenset("w"))}


async def test_hubs_rare_triples_and_values_are_found_and_survive_redis(graph, redis_url):
    graph.run(STAR)
    [[hub, other]] = graph.run("MATCH (a:A)-->(b:A) RETURN elementId(a), elementId(b)")
    async with connect(graph) as database, open_store(redis_url) as store:
        summary = await build_summary(database)
        await put_summary(store, "db", summary)
        assert await get_summary(store, "db") == summary
        assert await get_summary(store, "another") is None
    [(sides, ids)] = summary.hubs.items()
    assert (ids, Side(Triple(A, "R", B), is_start=True) in sides) == ((hub,), True)
    assert summary.rare == {Triple(A, "R", A): Ends((hub,), (other,))}
    assert sorted(summary.values[A, "n"]) == [0, 1.5]


async def test_a_hub_with_no_way_round_it_is_not_listed(graph):
    graph.run(f"CREATE (h) FOREACH (n IN range(0, {landmarks.HUB_DEGREE}) | CREATE (h)-[:R]->())")
    async with connect(graph) as database:
        assert (await build_summary(database)).hubs == {}


async def test_a_sample_proposes_and_proves_nothing(graph):
    graph.run(STAR)
    async with connect(graph) as database:
        sample = await sample_summary(database)
    assert sample.version is None
    assert sample.relationships.keys() == {Triple(A, "R", A), Triple(A, "R", B)}


async def test_the_census_never_prunes_a_pattern_that_matches(graph):
    outcomes = set()
    async with connect(graph) as database:
        for seed in range(25):
            random = Random(seed)
            data = brute_force.random_graph(random)
            graph.run(f"OPTIONAL MATCH (n) DETACH DELETE n WITH count(*) AS gone {data.cypher()}")
            pruner = Pruner(SchemaGraph(await take_census(database, await database.version())))
            for hops in [0, 1, 2] * 20:
                case = brute_force.random_case(random, hops)
                query, matches = parse(case.cypher()), brute_force.rows_of(data, case, case.paths)
                outcomes.add((any(matches), pruner.may_match(query, query.pattern)))
    assert outcomes == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("stored", [["Ann", "bob", 7, 2.5], ["Ann", True], ["Ann", ["Ann"]]])
async def test_the_summary_judges_a_value_as_neo4j_does_or_not_at_all(graph, stored):
    graph.run("UNWIND $stored AS v CREATE (:A {k: v})", stored=stored)
    column, judged = Column(True, ("A",), "k", len(stored)), 0
    async with connect(graph) as database:
        summary = await build_summary(database)
        for operator in "=", "CONTAINS", "STARTS WITH", "ENDS WITH", "<", ">=":
            for value in "Ann", "nn", "7", 7.0, 1, 8, True:
                lookup = ValueLookup(column, "", operator, render(value), value)
                if known := recall(summary, lookup):
                    asked = await look_up(database, lookup, {}, Budget())
                    assert (known.holds, set(known.values)) == (asked.holds, set(asked.values))
                    judged += 1
    assert judged == (21 if 7 in stored else 0)


@pytest.mark.parametrize("element", ["(n:A)", "()-[n:R]->()"])
async def test_the_summary_tells_a_repair_what_neo4j_would(graph, element):
    graph.run(
        "UNWIND $maps AS map CREATE (a:A)-[r:R]->(:B) SET a = map, r = map",
        maps=[{"k": "Lisbon", "j": 12}, {"k": "lisbom"}, {"k": "N/A", "j": "12"}, {"l": ["x"]}],
    )
    async with connect(graph) as database:
        schema = SchemaGraph(await build_summary(database))
        analysed = AnalysedQuery(parse(f"MATCH {element} RETURN n.k, n.j, n.l"), schema)
        for key in analysed.keys:
            sample_of(analysed, key)
            gaps_of(analysed, key)
        for text in "LISBON", "12", "Porto":
            holders_of(analysed, owners_like(analysed, analysed.keys[0].binding), text)
        recalled = {q: known for q in analysed.asked if (known := recall(schema.summary, q))}
        for question, known in recalled.items():
            asked = await look_up(database, question, {}, Budget())
            assert unordered(known.values) == unordered(asked.values), question.cypher
    assert (
        len(recalled) == 6
    )  # A sample and the gaps of k and j, and the two texts that are stored.


def unordered(row):
    return [sorted(map(json.dumps, c)) if isinstance(c, list | tuple) else c for c in row]


async def test_a_sample_has_the_true_sizes_and_the_rare_ends_of_a_type(graph, monkeypatch):
    graph.run("UNWIND range(1, 50) AS n CREATE (:A {k: n})-[:R]->(:B)")
    graph.run("CREATE (:C)-[:R]->(:B)")
    monkeypatch.setattr(summaries, "_SAMPLE_SIZE", 5)
    monkeypatch.setattr(summaries, "_GAP_TIMEOUT", 60)
    async with connect(graph) as database:
        sample = await sample_summary(database)
    assert sample.relationships.keys() == {Triple(A, "R", B), Triple(frozenset("C"), "R", B)}
    assert (sample.nodes[A].count, sample.nodes[A].filled, sample.nodes[B].count) == (
        50,
        {"k": 50},
        51,
    )
