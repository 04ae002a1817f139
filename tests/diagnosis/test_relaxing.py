"""The profile `why_empty`."""

from itertools import combinations
from random import Random

import pytest

from nearmatch.cypher.parser import parse
from nearmatch.cypher.splices import Splice, apply
from nearmatch.diagnosis.constraints import ConstraintKind
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import stages_of
from nearmatch.schema.summary import Count
from nearmatch.search.relax import splits
from nearmatch.search.relax.distance import weigh
from nearmatch.search.relax.pool import COMPARATORS, HEURISTICS
from nearmatch.search.relax.printing import print_part

BOB = "MATCH (c:Customer {name: 'Bob'})-[:PLACED]->(o)-[h:HAS]->(p) RETURN o.id, p.name"


def relax(broker, text, **options):
    return broker.ask(text, **{"profile": "why_empty", "budget": 120, **options})


def stage_of(text):
    query = parse(text)
    return next(stages_of(query, query.branches[0]))


@pytest.mark.parametrize("weight", [None, 0.75, 1])
async def test_distances_equal_those_worked_out_by_hand(broker, graph, weight):
    async def ask(texts, _):
        return [Count(len(graph.run(f"{text} RETURN 1")), exact=True) for text in texts]

    # All 6 nodes have degree 1 or more, and 4 have 2. So lowering a degree of 1 changes nothing,
    # and lowering the 2 of (o) changes (6 - 4) / 6.
    notation = {
        (ConstraintKind.LABEL, "Customer"): 4 / 6,
        (ConstraintKind.PREDICATE, "name: 'Bob'"): 5 / 6,
        (ConstraintKind.TYPE, ":PLACED"): 2 / 5,
        (ConstraintKind.TYPE, ":HAS"): 3 / 5,
        (ConstraintKind.PREDICATE, "h.n > 5"): 4 / 5,
    }
    topology = {
        (ConstraintKind.NODE, "(c:Customer {name: 'Bob'})"): 1 / 3,
        (ConstraintKind.NODE, "(o)"): 0,
        (ConstraintKind.NODE, "(p)"): 1 / 3,
        (ConstraintKind.HOP, "-[:PLACED]->"): 1 / 3,
        (ConstraintKind.HOP, "-[h:HAS]->"): 1 / 3,
        (ConstraintKind.DIRECTION, "-[:PLACED]->"): 1 / 2,
        (ConstraintKind.DIRECTION, "-[h:HAS]->"): 1 / 2,
    }
    sums = 33 / 10, 7 / 3
    units = (
        [sum(sums)] * 2 if weight is None else [sums[0] / weight, sums[1] / (1 - weight or 1e-9)]
    )
    expected = {
        key: max(leaf / unit, 0.001)
        for leaves, unit in zip((notation, topology), units, strict=True)
        for key, leaf in leaves.items()
    }
    stage = stage_of(BOB.replace("RETURN", "WHERE h.n > 5 RETURN"))
    found = {
        (c.kind, stage.query[c.span]): float(d)
        for c, d in (await weigh(stage, ask, weight)).items()
    }
    assert found == pytest.approx(expected, abs=0.0001)


def test_the_nearest_come_in_order_of_cost_after_the_best_so_far(broker, graph):
    stream = relax(broker, BOB)
    rewrites = stream.of("rewrite")
    assert rewrites[0]["cypher"] == BOB.replace(" {name: 'Bob'}", "")
    assert sorted(stream.rows(rewrites[0]["cost"])) == [[1, "Tea"], [2, "Tea"]]
    for rewrite in rewrites:
        assert 0 < rewrite["cost"] <= 1
        assert rewrite["cost"] == pytest.approx(sum(edit["cost"] for edit in rewrite["edits"]))
        assert graph.run(rewrite["cypher"])
    distances = [event["distance"] for event in stream.of("best_so_far")]
    assert distances == sorted(set(distances), reverse=True)
    assert distances[-1] == rewrites[0]["cost"]
    assert stream.of("best_so_far")[-1]["seq"] < rewrites[0]["seq"]
    assert [tier["complete"] for tier in stream.of("tier")][:2] == [True, False]


def test_every_heuristic_and_comparator_ends_with_the_same_rewrites(broker):
    found = [
        list(relax(broker, BOB, heuristic=heuristic, comparator=comparator).by_cypher)
        for heuristic in HEURISTICS
        for comparator in COMPARATORS
    ]
    assert found == [found[0]] * 10


def test_a_query_with_rows_is_left_alone(broker):
    assert [r["rewrite"] for r in relax(broker, "MATCH (o {id: 1}) RETURN o").of("rewrite")] == [0]


def test_it_says_so_if_no_deletion_helps(broker):
    text = "MATCH (o:Order) UNWIND o.tags AS tag RETURN tag"
    assert relax(broker, text).warnings == ["nothing_to_relax"]


def test_pins_and_costs_apply(broker):
    costs = {"remove_direction": None, "remove_relationship": 0.002}
    stream = relax(broker, BOB, pin=["'Bob'"], costs=costs)
    assert stream.of("rewrite")
    for rewrite in stream.of("rewrite"):
        assert "'Bob'" in rewrite["cypher"]
        assert "remove_direction" not in [edit["kind"] for edit in rewrite["edits"]]
    assert "why_empty" in relax(broker, BOB, costs={"insert_hop": 1}).last["message"]


@pytest.mark.parametrize(("most", "kept"), [(4, ", (p:Product)"), (3, "")])
def test_a_split_is_a_cross_product_only_if_that_is_small(broker, graph, monkeypatch, most, kept):
    graph.run("CREATE (:Product {name: 'Jam'})")
    monkeypatch.setattr(splits, "MAX_COMBINATIONS", most)
    text = "MATCH (c:Customer)-[:LIKES]->(p:Product) RETURN c.name, p.name"
    stream = relax(broker, text, costs={"remove_label": None})
    assert stream.of("rewrite")[0]["cypher"].startswith(f"MATCH (c:Customer){kept} RETURN")


def test_it_is_extended_without_repeating(broker):
    whole = relax(broker, BOB)
    first = relax(broker, BOB, max_rewrites=1)
    rest = broker.request(type="extend", token=first.token, options={"max_rewrites": None})
    assert [*first.by_cypher, *rest.by_cypher] == list(whole.by_cypher)
    assert not rest.of("best_so_far")


def test_a_spent_budget_is_said(broker):
    stream = relax(broker, BOB, budget=1e-9)
    assert (stream.last["reason"], stream.warnings) == ("limit", ["out_of_budget"])
    assert stream.rows()


@pytest.mark.parametrize(
    "text",
    [
        "MATCH p = (a:A:B {k: 1})-[r:R {w: 1}]->(b WHERE b.k > a.k)<--(c), (c)-[:S*1..2]-(a) "
        "WHERE r.w < 2 AND length(p) > 1 AND (c.k = 1 OR c.k = 2) RETURN a, r.w, c.k ORDER BY b.k",
        "MATCH (a:A|B)-->(b) WITH a, b WHERE a.k = 1 MATCH (b)-[:R]->+(c:C), (b)--(:D {k: b.k}) "
        "OPTIONAL MATCH (c)-->(d) RETURN a, count(d)",
    ],
)
def test_whatever_is_deleted_neo4j_accepts_what_is_printed(graph, text):
    stage, random = stage_of(text), Random(0)
    some = random.sample(list(combinations(stage.constraints, 3)), 20)
    for gone in [*([constraint] for constraint in stage.constraints), *some]:
        part = stage.without(gone)
        texts = [f"{render(stage, piece)} RETURN 1" for piece in stage.pieces(part)]
        if rewrite := print_part(stage, part):
            texts.append(rewrite.cypher)
            left = stage_of(rewrite.cypher).of(
                ConstraintKind.LABEL,
                ConstraintKind.HOP,
                ConstraintKind.TYPE,
                ConstraintKind.PREDICATE,
            )
            assert len(left) == len(
                stage.of(
                    ConstraintKind.LABEL,
                    ConstraintKind.HOP,
                    ConstraintKind.TYPE,
                    ConstraintKind.PREDICATE,
                    within=part,
                )
            )
        for cypher in texts:
            assert graph.run(f"EXPLAIN {cypher}") == []


@pytest.mark.parametrize(
    "text",
    [
        "MATCH p = shortestPath((a:Customer {name: 'Ann'})-[*]-(b:Customer {name: 'Zed'})) "
        "WHERE a.name < 'B' OR a.name > 'Y' RETURN length(p)",
        "MATCH p = allShortestPaths((:Order {id: 1})-[*..3]-(:Order {id: 9})) RETURN *",
    ],
)
def test_neo4j_runs_each_relaxation_of_a_shortest_path(broker, graph, text):
    stream = relax(broker, text, max_rewrites=3)
    assert stream.of("warning") == []
    assert stream.rows()
    for event in stream.of("best_so_far") + stream.of("rewrite"):
        assert [len(row) for row in graph.run(event["cypher"])][:1] == [1]
        changes = [Splice(**change) for change in event["changes"]]
        assert apply(text, changes) == event["cypher"]
