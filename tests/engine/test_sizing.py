"""Work that the user did not write is bounded before it starts."""

from functools import partial

import pytest

from nearmatch.agents.answering import answer
from nearmatch.engine.execute import sizing
from nearmatch.graph.database import Database
from nearmatch.graph.rows import Rows
from nearmatch_client import ClientError, sync
from tests.support.patterns import only
from tests.support.servers import wait_for

CREW = """
UNWIND range(0, 399) AS n CREATE (:Rower {n: n, boat: 'b' + n / 4})
WITH count(*) AS made MATCH (a:Rower), (b:Rower)
WHERE (a.n * 7 + 1) % 400 = b.n OR (a.n + 1) % 400 = b.n
CREATE (a)-[:COACHES]->(b)
"""
GAPS = "WITH collect(r.n) AS xs RETURN size([x IN xs | [y IN xs | x - y]]) AS gaps"
WITHOUT_FILTER = {"costs": only("remove_property")}


@pytest.fixture
def broker(graph, start_broker, monkeypatch):
    """Its limits are 100 matches, 1,000 for a fix, and 32 under two loops."""
    monkeypatch.setattr(sizing, "MATCHES", 100)
    monkeypatch.setattr(sizing, "STEPS", 1000)
    graph.run(CREW)
    return start_broker()


@pytest.fixture
def runs(monkeypatch):
    """All that is run in Neo4j."""
    stream, texts = Database.stream, []

    def noting(database, text, *more, **how):
        texts.append(text)
        return stream(database, text, *more, **how)

    monkeypatch.setattr(Database, "stream", noting)
    return texts


@pytest.mark.parametrize(
    ("ending", "count"),
    [(GAPS, 32), ("RETURN avg(r.n)", 100), ("RETURN r.n ORDER BY r.n DESC LIMIT 1", 100)],
)
def test_a_far_larger_rewrite_is_announced_and_runs_on_request(graph, broker, runs, ending, count):
    text = f"MATCH (r:Rower {{boat: 'b7'}}) {ending}"
    for _ in ("afresh", "replayed"):
        stream = broker.ask(text, **WITHOUT_FILTER)
        held = stream.rewrites[1]
        assert (held["held_back"], held["count"], held["count_exact"]) == (True, count, False)
        assert (stream.rows(1), stream.warnings, stream.complete) == ([], ["held_back"], False)
    assert {run for run in runs if ending in run} == {text}
    assert broker.request(type="extend", token=stream.token).rows() == []
    asked = broker.request(type="extend", token=stream.token, rewrite=1)
    assert (asked.rows(), asked.rewrites[1]["held_back"]) == (graph.run(held["cypher"]), False)


def test_a_resumed_search_does_not_run_it_either(broker, runs):
    text = f"MATCH (r:Rower {{boat: 'b7'}}) {GAPS}"
    with broker.connect() as wire:
        wire.query("q", text, credit=1, **WITHOUT_FILTER)
        while not wire.until("rewrite")["held_back"]:
            pass
        stream = broker.resume(wire.events)
    assert (stream.rows(1), stream.complete) == ([], False)
    assert {run for run in runs if GAPS in run} == {text}


def test_a_rewrite_that_is_held_back_is_no_answer(broker):
    stream = broker.ask("MATCH (r:Rower {boat: 'none'}) RETURN r ORDER BY r.n", **WITHOUT_FILTER)
    assert (stream.rewrites[1]["held_back"], stream.last["found"]) == (True, False)


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (r:Rower {boat: 'b7'}) RETURN r.n",
        "MATCH (r:Rower {boat: 'b7'}) WHERE r.n < 90 RETURN count(*)",
        "MATCH (r:Rower {boat: 'b7'}) WITH r LIMIT 5 " + GAPS,
        "MATCH (r:Rower), (s:Rower {boat: 'b7'}) WHERE 27 < s.n < 40 RETURN count(*)",
    ],
)
def test_what_streams_or_is_small_or_is_like_the_query_runs(broker, text):
    stream = broker.ask(text, **WITHOUT_FILTER)
    assert (bool(stream.rows(1)), stream.warnings) == (True, [])


@pytest.mark.parametrize("when", ["always", "if_wrong", "if_likely", "if_sure"])
@pytest.mark.parametrize(
    ("text", "heavy"),
    [
        (f"MATCH (r:Rowre) {GAPS}", "(r:Rower) WITH collect"),
        ("MATCH p = (:Rower {n: 1})-[:COACHS*]->() RETURN max(length(p))", "COACHES*]"),
    ],
)
def test_a_fix_that_is_not_sure_is_bounded_too(broker, runs, text, heavy, when):
    stream = broker.ask(text, profile="default", when=when, max_cost=0.7)
    [assessment] = stream.of("assessment")
    assert (assessment["fix"]["confidence"], assessment["fix"]["held_back"]) == ("likely", True)
    assert not [run for run in runs if heavy in run]
    assert (stream.last["reason"] == "limit") == (when in ("if_wrong", "if_likely"))


@pytest.mark.parametrize("start", ["MATCH (r:Rowre)", "MATCH (r:Rowre) WHERE r.n != -1"])
def test_a_fix_that_was_held_back_runs_on_request(broker, start):
    stream = broker.ask(f"{start} {GAPS}", profile="default", when="if_wrong")
    assert (stream.rewrites[1]["held_back"], stream.rewrites[1]["count"]) == (True, 32)
    assert broker.request(type="extend", token=stream.token, rewrite=1).rows() == [[400]]


def test_no_client_runs_a_fix_that_is_held_back(broker, runs):
    with sync.connect(broker.url) as client:
        [suggestion] = answer(client, f"MATCH (r:Rowre) {GAPS}", apply_fixes=True).suggestions
        with pytest.raises(ClientError, match="held back"):
            client.table(f"MATCH (r:Rowre) {GAPS}", when="if_likely")
    assert suggestion.first_rows is None
    assert not [run for run in runs if "(r:Rower) WITH collect" in run]


@pytest.mark.parametrize(
    ("text", "when"),
    [
        (f"MATCH (r:ROWER) {GAPS}", "if_sure"),
        ("MATCH (r:Rowre) RETURN count(*)", "always"),
        ("MATCH (:Rower {n: 1})-[:COACHS*]->(r) RETURN count(DISTINCT r)", "if_wrong"),
    ],
)
def test_a_sure_fix_and_a_usual_one_run(broker, text, when):
    assert [400] in broker.ask(text, profile="default", when=when, max_cost=0.3).rows()


def test_after_a_time_out_nothing_looser_runs(broker, runs, monkeypatch):
    pump = Rows.pump

    async def slow_for_the_fix(rows, start, lease):
        if rows._budget.seconds == 7 and "COACHES" in runs[-1]:
            rows._budget.seconds = 0
        await pump(rows, start, lease)

    monkeypatch.setattr(Rows, "pump", slow_for_the_fix)
    monkeypatch.setattr("nearmatch.engine.snapshot._PREVIEW_SIZE", 1)
    costs = only("replace_type", "remove_direction", "reverse_direction", "remove_property")
    text = "MATCH (a:Rower {boat: 'b7'})-[:COACHS*1..2]->(b) WITH b RETURN b.n"
    stream = broker.ask(text, profile="default", max_cost=3, costs=costs, rewrite_timeout=7)
    assert stream.warnings.count("rewrite_timeout") == 1


def test_a_transaction_that_lives_on_keeps_its_slot(graph, broker, monkeypatch):
    terminate, scheduler = Database._terminate, broker.engine.scheduler
    living, looks = [True], []

    async def in_vain(database, driver, tags):
        looks.append(found := await terminate(database, driver, tags))
        return tags if living else found

    monkeypatch.setattr(
        broker.engine.database.terminator, "_terminate", partial(in_vain, broker.engine.database)
    )
    text = (
        "MATCH (r:Rower {boat: 'x'}) UNWIND range(1, 2000000000) AS n WITH n WHERE n < 0 RETURN n"
    )
    stream = broker.ask(text, rewrite_timeout=0.5, **WITHOUT_FILTER)
    assert stream.warnings == ["rewrite_timeout"]
    wait_for(lambda: len(looks) > 3)
    assert scheduler.held >= 1
    living.clear()
    wait_for(lambda: scheduler.held == 0)
    assert not graph.busy()


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (r:Rower) WITH collect(r.baot) AS xs RETURN [x IN xs | [y IN xs | x + y]] AS m",
        "MATCH (r:Rower) WITH max(r.N) AS n RETURN [x IN range(1, coalesce(n, 0)) | x] AS m",
        "MATCH (r:Rower {boat: 'b7'}) WHERE r.n < 40 WITH collect(r.n)[..2] AS xs "
        "RETURN size(reduce(s = 'x', n IN xs | s + s)) AS m",
        "MATCH (r:Rower {boat: 'b7'}) RETURN [x IN range(1, r.n) | x] AS m",
    ],
)
def test_loops_that_the_query_left_idle_or_short_are_not_run_longer(broker, runs, text):
    costs = only("remove_property", "replace_key")
    stream = broker.ask(text, profile="default", costs=costs, max_cost=1)
    rewrites = [each for each in stream.of("rewrite") if each["cost"]]
    assert rewrites
    assert all(each["held_back"] for each in rewrites)
    assert {run for run in runs if run.endswith(" AS m")} == {text}
