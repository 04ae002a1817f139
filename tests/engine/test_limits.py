"""Order within a tier, and everything that cuts a search short."""

import anyio
import pytest

from nearmatch.engine.strategies import edits as planner
from tests.support.patterns import only
from tests.support.servers import wait_for

TYPO = "MATCH (:Hub)-[:X]->(b) RETURN b.n"
SUBSTITUTE = {"costs": only("substitute_type")}

# Takes Neo4j minutes, without a row on the way.
ENDLESS = """COUNT {
    UNWIND range(1, 99999) AS i UNWIND range(1, 99999) AS j WITH i, j WHERE i * j = -b.n RETURN i
} = 0"""
SLOW_FOR_MANY = (
    f"MATCH (:Hub)-[:X]->(b) WHERE CASE WHEN b.n < 100 THEN true ELSE {ENDLESS} END RETURN b.n"
)
SLOW = "UNWIND range(1, 99999) AS i UNWIND range(1, 99999) AS j WITH i, j WHERE i * j < 0 RETURN i"


@pytest.fixture(autouse=True)
def _hub(graph):
    graph.run("""
        CREATE (h:Hub)
        FOREACH (n IN range(1, 2) | CREATE (h)-[:SOME]->({n: n}))
        FOREACH (n IN range(10, 10) | CREATE (h)-[:ONE]->({n: n}))
        FOREACH (n IN range(100, 104) | CREATE (h)-[:MANY]->({n: n}))
    """)


def sizes(stream):
    return [len(rows) for rows in stream.by_cypher.values()]


@pytest.mark.parametrize(
    ("order", "expected"),
    [("most_selective", [1, 2, 5]), ("likely", [1, 2, 5]), ("least_selective", [5, 2, 1])],
)
def test_counts_order_a_tier(broker, order, expected):
    stream = broker.ask(TYPO, order=order, **SUBSTITUTE)
    assert sizes(stream) == [event["count"] for event in stream.of("rewrite")] == expected


def test_counts_stop_at_the_cap_and_say_so(start_broker):
    stream = start_broker(count_cap=2).ask(TYPO, **SUBSTITUTE)
    counts = [(event["count"], event["count_exact"]) for event in stream.of("rewrite")]
    assert counts == [(1, True), (2, True), (2, False)]
    assert sizes(stream) == [1, 2, 5]


def test_in_arrival_order_a_slow_rewrite_holds_up_none_of_its_tier(broker):
    with broker.connect() as wire:
        wire.query("q", SLOW_FOR_MANY, order="arrival", **SUBSTITUTE)
        assert sorted(wire.until("rows")["rows"] + wire.until("rows")["rows"]) == [[1], [2], [10]]
        wire.send(type="cancel", id="q")
        assert [tier["cost"] for tier in wire.finish().of("tier")] == [0]


def test_max_rewrites_stops_the_search(broker):
    stream = broker.ask(TYPO, max_rewrites=2, **SUBSTITUTE)
    assert sizes(stream) == [1, 2]
    assert stream.last["reason"] == "limit"
    assert not stream.of("tier")[-1]["complete"]


def test_a_row_cap_is_reported_only_where_it_cut_something(broker):
    stream = broker.ask(TYPO, rows_per_rewrite=2, **SUBSTITUTE)
    assert [event["truncated"] for event in stream.of("rows")] == [False, False, True]
    assert sizes(stream) == [1, 2, 2]
    assert stream.last["reason"] == "exhausted"
    assert not stream.complete


def test_the_row_cap_counts_new_rows(graph, broker):
    graph.run("UNWIND range(1, 500) AS n CREATE (:Old:Item {n: n})")
    graph.run("CREATE (:Item {n: 0})")
    stream = broker.ask(
        "MATCH (i:Old:Item) RETURN i.n", rows_per_rewrite=1, costs=only("remove_label")
    )
    assert stream.rows(1) == [[0]]
    assert stream.complete


@pytest.mark.parametrize("order", ["arrival", "least_selective"])
def test_a_rewrite_that_times_out_is_reported_every_time_and_stopped(graph, broker, order):
    for _ in range(2):
        stream = broker.ask(SLOW_FOR_MANY, rewrite_timeout=1.5, order=order, **SUBSTITUTE)
        assert "rewrite_timeout" in stream.warnings
        assert stream.stats["timed_out"] >= 1
        assert stream.last["reason"] == "exhausted"
        assert not stream.complete
    wait_for(lambda: not graph.busy())


def test_a_rewrite_that_fails_is_reported_and_the_rest_go_on(broker):
    stream = broker.ask("MATCH (:Hub)-[:X]->(b) RETURN 90 / (b.n - 10)", **SUBSTITUTE)
    assert stream.warnings == ["rewrite_failed"]
    assert sorted(stream.rows()) == [[-11], [-10], [0], [1]]
    assert not stream.complete


def test_a_time_out_ends_the_operation_and_its_work_in_neo4j(graph, broker):
    stream = broker.ask(SLOW, timeout=0.5)
    assert stream.last["reason"] == "timeout"
    assert stream.of("tier") == []
    wait_for(lambda: not graph.busy())


@pytest.mark.parametrize("text", [SLOW, SLOW_FOR_MANY])
def test_a_cancel_stops_the_work_in_neo4j(graph, broker, text):
    with broker.connect() as wire:
        wire.query("q", text, **SUBSTITUTE)
        wait_for(lambda: "99999" in str(graph.busy()))
        wire.send(type="cancel", id="q")
        assert wire.finish().last["reason"] == "cancelled"
        wait_for(lambda: not graph.busy())


def test_a_disconnect_stops_the_work_in_neo4j(graph, broker):
    with broker.connect() as wire:
        wire.query("q", SLOW)
        wait_for(graph.busy)
    wait_for(lambda: not graph.busy())


def test_slots_bound_the_rewrites_but_never_delay_an_exact_query(graph, start_broker):
    broker = start_broker(slots=2)
    with broker.connect() as wire:
        for id in "ab":
            wire.query(id, f"MATCH (:Hub)-[:X]->(b) WHERE {ENDLESS} RETURN b.n", **SUBSTITUTE)
        wait_for(lambda: str(graph.busy()).count("LIMIT") == 2)
        assert broker.ask("MATCH (h:Hub) RETURN 1", max_cost=0).rows() == [[1]]
        assert len(graph.busy()) == 2


def test_a_client_without_credit_holds_no_slot(start_broker):
    broker = start_broker(slots=1)
    with broker.connect() as wire:
        wire.query("q", TYPO, credit=0, **SUBSTITUTE)
        wire.until("rewrite")
        assert len(broker.ask(TYPO, **SUBSTITUTE).rows()) == 8


def test_paused_rewrites_hold_no_connection(graph, start_broker):
    graph.run(
        "MATCH (h:Hub) UNWIND range(200, 500) AS n "
        "CREATE (h)-[:ONE]->({n: n}), (h)-[:SOME]->({n: -n})"
    )
    broker = start_broker(slots=2)
    with broker.connect() as wire:
        for id in range(20):
            wire.query(
                str(id), TYPO, credit=0, rows_per_rewrite=100, order="least_selective", **SUBSTITUTE
            )
            wire.until("rewrite", str(id))
        wait_for(lambda: not graph.busy())


@pytest.mark.parametrize("reason", ["cancelled", "timeout"])
def test_a_query_that_neo4j_never_plans_can_be_stopped(broker, monkeypatch, reason):
    monkeypatch.setattr(broker.engine.database, "check", lambda *_: anyio.sleep_forever())
    with broker.connect() as wire:
        wire.query("q", "RETURN 1", timeout=0.1 if reason == "timeout" else 3600)
        if reason == "cancelled":
            wire.send(type="cancel", id="q")
        stream = wire.finish()
    assert (stream.last["reason"], stream.rows()) == (reason, [])


def test_a_search_without_end_is_stopped_and_says_why(broker, monkeypatch):
    monkeypatch.setattr(planner, "MAX_CANDIDATES", 200)
    stream = broker.ask("MATCH (a:Nope) RETURN a", max_cost=99, costs=only("insert_hop"))
    assert stream.warnings == ["too_many_candidates"]
    assert stream.last["reason"] == "limit"
