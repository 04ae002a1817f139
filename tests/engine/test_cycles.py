"""A cycle that is walked from both of its ends has the rows of the cycle as it is written."""

from collections import Counter
from random import Random

import pytest

from nearmatch.cypher.parser import parse
from nearmatch.graph import landmarks
from nearmatch.graph.database import open_database
from nearmatch.graph.summaries import build_summary
from nearmatch.plan.forms import form_of
from nearmatch.plan.plans import print_detour, print_plan
from nearmatch.plan.starts import Start
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import SchemaGraph
from tests.support import brute_force
from tests.support.servers import settings_for

CYCLES = [
    "(a {k: 1})--(b)--(a)",
    "(a {k: 1})-->(b)-[r:R]-(c)<--(a) WHERE r.id <> c.id",
    "(b)--(a {k: 1})-[:R|S]-()--()--(a:A)",
    "(a WHERE a.k = 1)--(`b c`)--(b)--(a WHERE a.id > 0)--()",
]


@pytest.mark.parametrize("seed", range(4))
async def test_the_rows_are_the_same(graph, monkeypatch, seed):
    monkeypatch.setattr(landmarks, "HUB_DEGREE", 1)
    monkeypatch.setattr(landmarks, "MAX_HUB_SHARE", 1)
    monkeypatch.setattr("nearmatch.plan.plans._FEW_STARTS", 0)
    graph.run(brute_force.random_graph(Random(seed)).cypher())
    graph.run("MATCH (a), (b) WHERE (a.id + 2 * b.id) % 3 = 0 CREATE (a)-[:R {id: a.id}]->(b)")
    graph.run("MATCH (a) WHERE a.id % 2 = 1 SET a:A, a.k = 1")
    ids = {id: frozenset() for [id] in graph.run("MATCH (a {k: 1}) RETURN elementId(a)")}
    async with open_database(settings_for(graph.endpoint)) as database:
        pruner = Pruner(SchemaGraph(await build_summary(database)))
    for cycle in CYCLES:
        text = f"MATCH {cycle} RETURN a.id, b.id"
        form, expected = form_of(parse(text), pruner, exact=seed < 2), graph.run(text)
        assert expected
        for node in (node for node in form.paths[0].nodes if node.variable == "a"):
            start = Start(node, ids, is_filtered=bool(seed % 2))
            plan = print_plan(form, start)
            assert "USING JOIN" in plan.matches
            assert print_detour(form, start) is None
            found = graph.run(plan.rows(distinct=False), **plan.params, **{plan.limit: 10**6})
            assert Counter(map(tuple, found)) == Counter(map(tuple, expected)), text
