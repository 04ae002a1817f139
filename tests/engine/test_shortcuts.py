"""Work that is saved, counted in the queries that reach Neo4j."""

import threading

import anyio
import pytest

from nearmatch.engine import summaries
from nearmatch.engine.walk.neighbourhood import Neighbourhood
from nearmatch.graph.database import Database
from tests.engine.test_limits import ENDLESS
from tests.support.patterns import only
from tests.support.servers import wait_for

TYPO = "MATCH (a:A {n: 1})-[:X]->(b) RETURN b.n"
SUBSTITUTE = {"costs": only("substitute_type")}


@pytest.fixture
def runs(monkeypatch):
    """The text of each query that the broker streams."""
    texts, stream = [], Database.stream

    def noted(self, text, *args, **options):
        texts.append(text)
        return stream(self, text, *args, **options)

    monkeypatch.setattr(Database, "stream", noted)
    return texts


def fan(graph, types):
    hops = ", ".join(f"(a)-[:T{n}]->({{n: {n}}})" for n in range(types))
    graph.run(f"CREATE (a:A {{n: 1}}), {hops}")


def timeless(stream):
    return [event for event in stream.events if event["type"] != "done"]


def test_the_same_search_is_replayed_by_any_broker_until_a_write(graph, start_broker, runs):
    fan(graph, 3)
    first = start_broker().ask(TYPO, **SUBSTITUTE)
    other = start_broker()
    runs.clear()
    again = other.ask(TYPO, **SUBSTITUTE)
    assert timeless(again)[1:] == timeless(first)[1:]
    assert (runs, again.stats["cached"], again.last["found"]) == ([TYPO], 3, True)
    graph.run("MATCH (a:A) CREATE (a)-[:T0]->({n: 9})")
    assert [9] in other.ask(TYPO, **SUBSTITUTE).rows()


def test_a_replay_keeps_to_the_credit(graph, broker):
    graph.run("CREATE (a:A {n: 1}) FOREACH (n IN range(1, 5) | CREATE (a)-[:T]->({n: n}))")
    broker.ask(TYPO, rows_per_rewrite=4, **SUBSTITUTE)
    with broker.connect() as wire:
        wire.query("q", TYPO, credit=3, rows_per_rewrite=4, **SUBSTITUTE)
        wire.until("rows")
        wire.send(type="more", id="q", rows=1)
        stream = wire.finish()
    assert stream.stats["executed"] == 0
    assert [(len(e["rows"]), e["truncated"]) for e in stream.of("rows")] == [(3, False), (1, True)]


def test_a_query_that_rolls_dice_is_never_replayed(graph, broker):
    fan(graph, 1)
    text = "MATCH (a:A)-[:X]->(b) RETURN randomUUID()"
    assert broker.ask(text, **SUBSTITUTE).rows() != broker.ask(text, **SUBSTITUTE).rows()


def test_rewrites_from_one_start_have_no_text_of_their_own(graph, broker, runs):
    fan(graph, 12)
    stream = broker.ask(TYPO, order="arrival", **SUBSTITUTE)
    assert sorted(stream.rows()) == [[n] for n in range(12)]
    assert [text for text in runs if "b.n" in text] == [TYPO]
    for cypher, rows in stream.by_cypher.items():
        assert graph.run(cypher) == rows


def test_on_a_busy_graph_rewrites_from_one_start_share_a_text(
    graph, start_broker, runs, monkeypatch
):
    fan(graph, 12)
    monkeypatch.setattr(summaries, "SMALL_GRAPH", 0)
    broker, read = start_broker(scan_budget=1e-6), Neighbourhood.read
    broker.ask(TYPO, **SUBSTITUTE)

    async def read_after_a_write(*arguments):
        graph.run("CREATE (:Tick)")
        return await read(*arguments)

    monkeypatch.setattr(Neighbourhood, "read", read_after_a_write)
    graph.run("CREATE (:Tick)")
    assert sorted(broker.ask(TYPO, order="arrival", **SUBSTITUTE).rows()) == [
        [n] for n in range(12)
    ]
    assert len({text for text in runs if "RETURN DISTINCT b.n" in text}) == 1


@pytest.mark.parametrize(("other", "is_run"), [("C", False), ("B", True)])
def test_a_rewrite_that_drops_only_an_implied_label_is_not_run(graph, broker, runs, other, is_run):
    graph.run(f"CREATE (:A {{n: 1}})-[:R]->(:C), (:A {{n: 2}})-[:R]->(:{other})")
    text = "MATCH (a)-[:R]->(:C) RETURN a.n ORDER BY a.n DESC LIMIT 1"
    stream = broker.ask(text, profile="default", costs={"remove_label": 0.5}, max_cost=0.5)
    assert (text.replace(":C", "") in runs) == is_run
    assert stream.rows() == ([[1], [2]] if is_run else [[2]])


def test_no_extension_of_an_empty_pattern_is_run(graph, broker):
    fan(graph, 3)
    stream = broker.ask("MATCH (a:A {n: 2}) RETURN a.n", costs=only("insert_hop"), max_cost=2)
    assert (stream.stats["executed"], stream.complete) == (0, True)
    assert stream.stats["pruned"] == stream.stats["candidates"] > 3


def test_rows_behind_a_hub_come_last_but_do_come(graph, broker):
    graph.run("""
        CREATE (hub:M)-[:S]->(:B {n: 0})
        FOREACH (n IN range(1, 250) | CREATE (:A {n: n})-[:R]->(hub))
        FOREACH (n IN range(1, 130) | CREATE (:A {n: -n})-[:R]->(:M)-[:S]->(:B {n: n}))
    """)
    text = "MATCH (a:A)-[:X]->()-[:S]->(b) RETURN a.n, b.n"
    few, many = (broker.ask(text, rows_per_rewrite=n, **SUBSTITUTE) for n in (100, 500))
    assert len(few.rows()) == 100
    assert all(b for _, b in few.rows())
    assert (len(many.rows()), many.complete) == (380, True)
    assert many.of("rewrite")[0]["count"] == 380


def test_the_next_tier_works_behind_a_slow_rewrite_and_sends_nothing(graph, broker, runs):
    graph.run("CREATE (a:A {n: 1})-[:SLOW]->({n: 5}), (:A {n: 2})-[:X]->({n: 0})")
    slow_unless_0 = f"CASE b.n WHEN 0 THEN true ELSE {ENDLESS} END"
    text = f"MATCH (a {{n: 1}})-[:X]->(b) WHERE {slow_unless_0} RETURN b.n"
    costs = only("substitute_type") | {"remove_property": 1.5}
    with broker.connect() as wire:
        wire.query("q", text, costs=costs, max_cost=1.5, order="arrival")
        wait_for(lambda: any(":X]" in run and "{n: 1}" not in run for run in runs))
        wire.send(type="cancel", id="q")
        assert wire.finish().rows() == []


def test_brokers_build_one_summary_between_them(graph, start_broker, monkeypatch):
    fan(graph, 2)
    release, builds, build = threading.Event(), [], summaries.build_summary

    async def held_back(database):
        builds.append(None)
        await anyio.to_thread.run_sync(release.wait)
        return await build(database)

    monkeypatch.setattr(summaries, "build_summary", held_back)
    with start_broker().connect() as one, start_broker().connect() as other:
        for wire in one, other:
            wire.query("q", TYPO, **SUBSTITUTE)
            wire.until("tier")
        release.set()
        assert sorted(one.finish().rows()) == sorted(other.finish().rows()) == [[0], [1]]
    assert len(builds) == 1


def test_past_its_budget_the_summary_rests_and_the_counts_prune(graph, start_broker, monkeypatch):
    monkeypatch.setattr(summaries, "SMALL_GRAPH", 0)
    graph.run("CREATE (:A {n: 1})-[:R]->({n: 1}), (:B)-[:S]->(), (:B)-[:T]->()")
    broker = start_broker(scan_budget=1e-6)
    assert broker.ask(TYPO, **SUBSTITUTE).rows() == [[1]]
    monkeypatch.setattr(summaries, "build_summary", None)
    graph.run("MATCH (a:A) CREATE (a)-[:T]->({n: 2})")
    stream = broker.ask(TYPO, **SUBSTITUTE)
    assert (sorted(stream.rows()), stream.stats["pruned"]) == ([[1], [2]], 1)


def test_a_graph_too_large_to_scan_is_still_repaired(graph, start_broker, monkeypatch):
    monkeypatch.setattr(summaries, "build_summary", None)
    graph.run("CREATE (:Person {name: 'Ann'})-[:OWNS]->(:Car {make: 'Kia'})")
    text = "MATCH (p:Persons {name: 'ann'})-[:OWNS]->(c) RETURN c.make"
    stream = start_broker(scan_limit=0).ask(text, profile="default", max_rewrites=1)
    assert stream.rows() == [["Kia"]]


@pytest.mark.parametrize(
    "match",
    [
        "(a:A&!C)-[:X]->(b)",
        "(a:A&B {n: 1})-[:X]->(b:!C)",
        "(a:A:B {n: 1})-[:X]->(b) WHERE b:A:B",
        "(a IS A)-[:X]->(b IS B)",
    ],
)
def test_a_plan_suits_each_way_to_write_labels(graph, broker, match):
    hops = ", ".join(f"(a)-[:T{n}]->(:A:B {{n: {n}}})" for n in range(8))
    graph.run(f"CREATE (a:A:B {{n: 1}}), {hops}")
    stream = broker.ask(f"MATCH {match} RETURN b.n", **SUBSTITUTE)
    assert (sorted(stream.rows()), stream.warnings) == ([[n] for n in range(8)], [])
