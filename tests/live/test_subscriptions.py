import json
from collections import Counter
from contextlib import suppress
from random import Random

import pytest

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.engine import summaries
from nearmatch.graph.versions import Version
from nearmatch.runtime.errors import UnavailableError
from nearmatch.service.live import evaluations as evaluating
from tests.support import brute_force
from tests.support.patterns import only
from tests.support.servers import wait_for

TYPO = "MATCH (:A)-[:X]->(b) RETURN b.n"
SUBSTITUTE = {"costs": only("substitute_type")}


@pytest.fixture
def broker(start_broker):
    return start_broker(interval=0.02)


@pytest.fixture
def evaluations(monkeypatch):
    """Grows by one for each evaluation of a subscription, on any broker."""
    noted, record = [], evaluating._record

    async def counted(engine, request, *more):
        noted.append(request.text)
        return await record(engine, request, *more)

    monkeypatch.setattr(evaluating, "_record", counted)
    return noted


def subscribe(wire, text, id="q", **options):
    wire.query(id, text, type="subscribe", **options)
    return wire.until("ready", id)


def mirror(events, id="q"):
    """Apply the events as a client would, and check that each fits what came before."""
    own = [event for event in events if event["id"] == id]
    assert [event["seq"] for event in own] == list(range(1, len(own) + 1))
    costs, held = {}, Counter()
    for event in own:
        if event["type"] == "rewrite":
            assert costs.setdefault(event["rewrite"], event["cost"]) == event["cost"]
        added = [event | {"row": row} for row in event.get("rows", ())] + event.get("added", [])
        for step, entries in (-1, event.get("removed", ())), (1, added):
            for entry in entries:
                assert costs[entry["rewrite"]] == entry["cost"]
                held[key := (entry["rewrite"], json.dumps(entry["row"], sort_keys=True))] += step
                assert held[key] >= 0
    return sorted((costs[number], row) for number, row in held.elements())


def entries(diff, side):
    return [(entry["cost"], entry["row"]) for entry in diff[side]]


def test_an_answer_appears_under_a_new_type_moves_to_another_cost_and_goes(graph, broker):
    graph.run("CREATE (:A), (:B {n: 1})")
    with broker.connect() as wire:
        subscribe(wire, TYPO, **SUBSTITUTE)
        for write, removed, added in [
            ("MATCH (a:A), (b:B) CREATE (a)-[:NEVER_SEEN]->(b)", [], [(1, [1])]),
            ("MATCH (a:A), (b:B) CREATE (a)-[:X]->(b)", [(1, [1])], [(0, [1])]),
            ("MATCH (b:B) DETACH DELETE b", [(0, [1])], []),
        ]:
            graph.run(write)
            diff = wire.until("diff")
            assert (entries(diff, "removed"), entries(diff, "added")) == (removed, added)
        wire.send(type="cancel", id="q")
        assert wire.until("done")["reason"] == "cancelled"
    assert mirror(wire.events) == []


@pytest.mark.parametrize("seed", range(4))
def test_applying_the_diffs_equals_running_the_query_afresh(graph, broker, seed):
    random = Random(seed)
    graph.run(brute_force.random_graph(random).cypher())
    text = ["MATCH (a:A {k: 1})-[:R]->(b) RETURN a.id, b", "MATCH (a:B)-[:T]-() RETURN count(a)"]
    options = {"text": text[seed % 2], "profile": "paper" if seed < 2 else "default"}
    with broker.connect() as wire:
        subscribe(wire, **options)
        for _ in range(6):
            for _ in range(random.randint(1, 3)):
                change = random.choice(
                    [
                        f"CREATE (a)-[:{random.choice('RST')}]->(b)",
                        f"SET a.k = {random.randint(0, 1)}, b:{random.choice('AB')}",
                        f"REMOVE a:{random.choice('AB')}",
                        "MATCH (a)-[r]->() DELETE r",
                    ]
                )
                a, b = random.randrange(4), random.randrange(4)
                graph.run(f"MATCH (a {{id: {a}}}), (b {{id: {b}}}) {change}")
            answers = broker.ask(**options).answers
            afresh = sorted((cost, json.dumps(row, sort_keys=True)) for cost, row in answers)
            while mirror(wire.events) != afresh:
                wire.receive(timeout=30)


def test_equal_subscriptions_share_an_evaluation_across_brokers(graph, start_broker, evaluations):
    graph.run("CREATE (:A)-[:R]->({n: 1})")
    with start_broker(interval=0.02).connect() as one, start_broker(interval=0.03).connect() as two:
        everyone = [(wire, id) for wire in (one, two) for id in "ab"]
        for wire, id in everyone:
            subscribe(wire, TYPO, id, **SUBSTITUTE)
        graph.run("CREATE (:A)-[:R]->({n: 2})")
        for wire, id in everyone:
            while len(mirror(wire.events, id)) < 2:
                wire.receive()
    assert len(evaluations) == 2


def test_an_idle_graph_costs_probes_and_no_query(graph, broker, monkeypatch):
    graph.run("CREATE (:A)-[:R]->({n: 1})")
    database, probes = broker.engine.database, []
    version = database.version
    with broker.connect() as wire:
        for n in range(3):
            subscribe(wire, f"{TYPO}, {n}", str(n), profile="default")
        monkeypatch.setattr(database, "stream", None)
        monkeypatch.setattr(database, "version", lambda: probes.append(None) or version())
        wait_for(lambda: len(probes) > 10)
        with pytest.raises(TimeoutError):
            wire.receive(timeout=0)


def test_a_new_subscriber_sees_every_write_before_it(graph, start_broker):
    with start_broker(interval=3600).connect() as wire:
        for n in range(3):
            graph.run("CREATE (:A)-[:X]->({n: 1})")
            subscribe(wire, TYPO, str(n), max_cost=0)
            assert len(mirror(wire.events, str(n))) == n + 1


def test_a_subscriber_without_credit_gets_the_latest_state_in_parts(graph, broker):
    graph.run("CREATE (:A)-[:X]->({n: 0})")
    with broker.connect() as slow, broker.connect() as quick:
        subscribe(slow, TYPO, credit=1, max_cost=0)
        subscribe(quick, TYPO, max_cost=0)
        for n in range(1, 4):
            graph.run("MATCH (:A)-->(b) SET b.n = $n", n=n)
            quick.until("diff")
        diffs = []
        for _ in range(2):
            slow.send(type="more", id="q", rows=1)
            diffs.append(slow.until("diff"))
    parts = [(entries(d, "removed"), entries(d, "added"), d["partial"]) for d in diffs]
    assert parts == [([(0, [0])], [], True), ([], [(0, [3])], False)]


def test_a_large_diff_comes_in_frames_that_clients_accept(graph, broker):
    with broker.connect() as wire:
        subscribe(wire, "MATCH (n) RETURN n.text, n.n", max_cost=0)
        graph.run("UNWIND range(1, 300) AS n CREATE ({n: n, text: $long})", long="x" * 5000)
        while wire.until("diff")["partial"]:
            pass
    assert len(mirror(wire.events)) == 300


def test_an_evaluation_waits_for_the_commit_that_its_version_names(graph, broker, monkeypatch):
    """Neo4j hands out a commit's bookmark a moment before other readers can see the commit."""
    database, awaited = broker.engine.database, []
    session = database._session

    def noting(bookmarks=(), *more, **how):
        if "fetch_size" in how:
            awaited.append(bookmarks)
        return session(bookmarks, *more, **how)

    monkeypatch.setattr(database, "_session", noting)
    with broker.connect() as wire:
        subscribe(wire, TYPO, max_cost=0)
        graph.run("CREATE (:A)-[:X]->({n: 1})")
        wire.until("diff")
        [feed] = broker.listener.service.feeds._feeds.values()
        assert set(Version.parse(feed._basis.version).bookmarks) <= set(awaited[-1])


def test_an_outage_is_told_and_so_is_its_end(graph, broker, monkeypatch):
    async def down():
        raise UnavailableError("Cannot reach Neo4j.")

    with broker.connect() as wire:
        subscribe(wire, TYPO, max_cost=0)
        with monkeypatch.context() as outage:
            outage.setattr(broker.engine.database, "version", down)
            assert wire.receive()["code"] == "stalled"
        assert entries(wire.receive(), "added") == []
        graph.run("CREATE (:A)-[:X]->({n: 1})")
        assert entries(wire.until("diff"), "added") == [(0, [1])]


@pytest.mark.parametrize("profile", ["paper", "default"])
def test_a_query_that_the_data_breaks_recovers_with_the_data(graph, broker, evaluations, profile):
    graph.run("CREATE (:A {n: 1})")
    with broker.connect() as wire:
        subscribe(wire, "MATCH (a:A) RETURN 6 / a.n", max_cost=0, profile=profile)
        graph.run("MATCH (a:A) SET a.n = 0")
        warning = wire.until("warning")
        assert (warning["code"], "/ by zero" in warning["message"]) == ("stalled", True)
        [feed] = broker.listener.service.feeds._feeds.values()
        wait_for(lambda: feed._failed_notices > 40)
        assert len(evaluations) < 20
        graph.run("MATCH (a:A) SET a.n = 2")
        diff = wire.until("diff")
    assert (entries(diff, "removed"), entries(diff, "added")) == ([(0, [6])], [(0, [3])])
    assert [event["code"] for event in wire.events if event["type"] == "warning"] == ["stalled"]


@pytest.mark.parametrize(
    ("now", "params"),
    [("datetime()", None), ("datetime($zone)", {"zone": {"timezone": "UTC"}}), ("now()", None)],
)
def test_a_query_that_reads_the_clock_changes_without_a_write(graph, broker, now, params):
    text = f"MATCH (o:Order) WHERE o.due > datetime('2000') RETURN {now} AS now"
    graph.run("CREATE (:Order {due: datetime()})")
    with broker.connect() as wire:
        subscribe(wire, text, params=params, profile="default", when="if_likely")
        for _ in range(2):
            diff = wire.until("diff")
            assert entries(diff, "added") != entries(diff, "removed") != []


def test_brokers_share_the_evaluations_of_a_query_that_reads_the_clock(start_broker):
    def values(wire):
        return {e["row"][0] for event in wire.events for e in event.get("added", ())}

    with start_broker(interval=0.3).connect() as one, start_broker(interval=0.3).connect() as two:
        for wire in (one, two):
            subscribe(wire, "RETURN randomUUID()")
        for wire in (one, two) * 6:
            wire.until("diff")
    assert values(one) & values(two)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("CREATE (n)", "not_read_only"),
        ("RETURN )", "syntax"),
        ("UNWIND range(1, 9000) AS n RETURN n, $text", "too_large"),
    ],
)
def test_what_cannot_be_followed_is_refused(broker, text, code):
    with broker.connect() as wire:
        wire.query("q", text, {"text": "x" * 1000}, type="subscribe")
        assert wire.finish().last["code"] == code


def test_a_cancel_may_follow_at_once(broker):
    with broker.connect() as wire:
        wire.query("q", TYPO, type="subscribe")
        wire.send(type="cancel", id="q")
        assert wire.finish().last["reason"] == "cancelled"


def test_with_redis_down_it_still_follows(graph, start_broker):
    broker = start_broker(redis=f"redis://127.0.0.1:{free_port()}", interval=0.02)
    with broker.connect() as wire:
        subscribe(wire, TYPO, **SUBSTITUTE)
        graph.run("CREATE (:A)-[:R]->({n: 1})")
        assert entries(wire.until("diff"), "added") == [(1, [1])]


def test_repairs_by_an_old_summary_are_made_again_by_the_new(graph, broker, monkeypatch):
    graph.run("CREATE (:Other)")
    build = summaries.build_summary

    async def refused(_):
        raise UnavailableError("Not now.")

    with broker.connect() as wire:
        subscribe(wire, "MATCH (p:Persons) RETURN p.n", profile="default", max_cost=0.5)
        monkeypatch.setattr(summaries, "build_summary", refused)
        graph.run("CREATE (:Person {n: 1})")
        with suppress(TimeoutError):
            wire.receive(timeout=0.5)
        monkeypatch.setattr(summaries, "build_summary", build)
        while mirror(wire.events) != [(0.2, "[1]")]:
            wire.receive(timeout=30)
