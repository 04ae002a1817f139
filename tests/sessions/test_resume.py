import json
import zlib
from collections import Counter
from random import Random

import pytest
import redis

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.service.sessions import recorder
from nearmatch.store.connection import digest
from tests.support import brute_force
from tests.support.patterns import only
from tests.support.wire import Stream

NUMBERS = "UNWIND range(1, 9) AS n RETURN n % 3"
FAN = "MATCH (:A)-[:X]->(b) RETURN b.n"
SUBSTITUTE = {"costs": only("substitute_type")}
ONE_TABLE = {"profile": "default", "when": "if_sure"}


def begin(broker, text, batches=1, credit=2, **options):
    """The events up to so many batches of rows, on a connection that is then dropped."""
    with broker.connect() as wire:
        wire.query("q", text, credit=credit, **options)
        wire.until("rows")
        for _ in range(batches - 1):
            wire.send(type="more", id="q", rows=credit)
            wire.until("rows")
        return wire.events


def hop(brokers, text, random, **options):
    """Read a stream a few rows at a time, each time over a new connection to another broker."""
    events, turn = [], 0
    while not events or events[-1]["type"] not in ("done", "error"):
        with brokers[(turn := turn + 1) % 2].connect() as wire:
            credit = random.randint(1, 2 + turn)
            if events:
                wire.resume(events, credit=credit)
            else:
                wire.query("q", text, credit=credit, **options)
            while wire.receive()["type"] not in ("rows", "done", "error") and random.random() < 0.9:
                pass
            events = wire.events
    return Stream(events)


def bag(stream):
    return Counter((cost, json.dumps(row, sort_keys=True)) for cost, row in stream.answers)


@pytest.mark.parametrize(
    ("seed", "text", "profile"),
    [
        (1, "MATCH (a:A)-[:R]->(b) RETURN a.id, b.id", "paper"),
        (2, "MATCH (a:A)-[:R]->(b) RETURN b.k, count(*)", "paper"),
        (3, "MATCH (a:B {k: 1})-[:Q]->(b) RETURN a.id, b.k", "default"),
        (4, "MATCH (a)-[:S]-(b:Bs) RETURN count(a)", "default"),
    ],
)
def test_a_stream_cut_again_and_again_equals_an_undisturbed_one(
    graph, start_broker, seed, text, profile
):
    random, brokers = Random(seed), [start_broker(), start_broker()]
    graph.run(brute_force.random_graph(random).cypher())
    options = {"profile": profile, "max_cost": 1 if profile == "paper" else 1.5}
    cut, whole = hop(brokers, text, random, **options), brokers[0].ask(text, **options)
    assert bag(cut) == bag(whole) != Counter()
    assert len(cut.of("rewrite")) == len(cut.rewrites) == len(whole.rewrites)
    assert [tier["cost"] for tier in cut.of("tier")] == [tier["cost"] for tier in whole.of("tier")]
    assert (cut.complete, cut.warnings) == (True, whole.warnings)


@pytest.mark.usefixtures("fan")
@pytest.mark.parametrize("seed", range(3))
def test_limits_count_what_was_sent_before_the_cut(start_broker, seed):
    brokers = [start_broker(), start_broker()]
    stream = hop(brokers, FAN, Random(seed), max_rewrites=2, rows_per_rewrite=3, **SUBSTITUTE)
    assert [len(rows) for rows in stream.by_cypher.values()] == [3, 3]
    assert sum(event["truncated"] for event in stream.of("rows")) == 2
    assert (stream.last["reason"], stream.of("tier")[-1]["complete"]) == ("limit", False)


def test_exact_rows_keep_their_duplicates_and_their_order(broker):
    stream = broker.resume(begin(broker, NUMBERS, credit=4))
    assert stream.rows() == [[n % 3] for n in range(1, 10)]
    assert stream.warnings == []


@pytest.mark.usefixtures("fan")
def test_the_gap_is_sent_as_it_was_even_if_the_data_has_gone(graph, broker):
    whole = broker.ask(FAN, **SUBSTITUTE)
    graph.run("MATCH (n) DETACH DELETE n")
    assert broker.resume(whole.events[:3], credit=None).events == whole.events


def test_without_new_credit_what_was_left_goes_on(broker):
    events = begin(broker, NUMBERS, credit=2)
    with broker.connect() as wire:
        wire.resume(events[:-1])
        wire.send(type="more", id="q", rows=1)
        assert [len(wire.until("rows")["rows"]) for _ in range(2)] == [2, 1]
        wire.send(type="cancel", id="q")
        assert len(wire.finish().rows()) == 3


def test_a_cancel_may_follow_at_once(broker):
    events = begin(broker, NUMBERS)
    with broker.connect() as wire:
        wire.resume(events[:1], credit=0)
        wire.send(type="cancel", id="q")
        assert wire.finish().last["reason"] == "cancelled"


def test_a_change_is_told_and_no_row_comes_twice(graph, broker):
    graph.run("UNWIND range(1, 5) AS n CREATE (:A {n: n})")
    events = begin(broker, "MATCH (a:A) RETURN a.n ORDER BY a.n", max_cost=0)
    graph.run("MATCH (a:A {n: 1}) SET a.n = 0")
    stream = broker.resume(events)
    assert stream.rows() == [[1], [2], [0], [3], [4], [5]]
    assert (stream.warnings, stream.complete) == (["data_changed", "mixed_versions"], False)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("MATCH (a:A) RETURN a.n ORDER BY a.n LIMIT 2 + 2", {"max_cost": 0}),
        ("MATCH (a:A) WITH a ORDER BY a.n LIMIT 4 RETURN a.n", {"max_cost": 0}),
        ("MATCH (a:A) WHERE a.n != 9 RETURN a.n ORDER BY a.n LIMIT 4", ONE_TABLE),
        ("MATCH (a:B) RETURN a.n ORDER BY a.n LIMIT 4", {"costs": only("remove_label")}),
        ("MATCH (a:B) RETURN a.n, count(*) ORDER BY a.n LIMIT 4", {"costs": only("remove_label")}),
    ],
)
def test_a_resumed_stream_keeps_to_its_limit(graph, broker, text, options):
    graph.run("MATCH (n) DETACH DELETE n")
    graph.run("UNWIND range(1, 8) AS n CREATE (:A {n: n})")
    events = begin(broker, text, **options)
    graph.run("MATCH (a:A) WHERE a.n <= 2 DELETE a")
    stream = broker.resume(events)
    assert (len(stream.rows()), stream.complete) == (2, False)
    assert stream.warnings == ["data_changed", "mixed_versions"]


@pytest.mark.parametrize(
    ("write", "reason"),
    [
        ("MATCH (a:A {n: 1}) DELETE a", "limit"),
        ("CREATE (:A {n: 0})", "limit"),
        ("CREATE (:A {n: 6})", "exhausted"),
        ("CREATE (:Other)", "exhausted"),
    ],
)
@pytest.mark.parametrize("test", ["<>", "!="], ids=["own", "fix"])
def test_one_table_is_whole_only_if_it_is_that_of_one_version(graph, broker, test, write, reason):
    text = "MATCH (a:A) WHERE a.n {} 9 RETURN a.n ORDER BY a.n"
    graph.run("MATCH (n) DETACH DELETE n")
    graph.run("UNWIND range(1, 5) AS n CREATE (:A {n: n})")
    events = begin(broker, text.format(test), **ONE_TABLE)
    graph.run(write)
    stream = broker.resume(events)
    assert stream.last["reason"] == reason
    assert (stream.rows() == graph.run(text.format("<>"))) == (reason == "exhausted")


def test_a_change_that_was_told_explains_a_missing_row_ever_after(graph, broker):
    graph.run("UNWIND range(1, 6) AS n CREATE (:A {n: n})")
    events = begin(broker, "MATCH (a:A) RETURN a.n ORDER BY a.n", max_cost=0)
    graph.run("MATCH (a:A {n: 1}) DELETE a")
    with broker.connect() as wire:
        wire.resume(events, credit=2)
        wire.until("rows")
    stream = broker.resume(wire.events)
    assert (stream.rows(), stream.complete) == ([[n] for n in range(1, 7)], False)


def test_a_refused_resume_or_a_reopening_leaves_the_running_stream_alone(broker):
    with broker.connect() as wire:
        wire.query("q", NUMBERS, credit=2)
        wire.until("rows")
        token = wire.events[0]["resume"]
        with broker.connect() as other:
            other.send(type="resume", id="q", token=token, after=99)
            assert other.receive()["code"] == "resume_lost"
        copy = broker.request(type="resume", token=token, after=0, credit=99)
        assert (len(copy.rows()), copy.token != token) == (9, True)
        wire.send(type="more", id="q", rows=100)
        assert wire.finish().rows() == copy.rows()


def test_rows_that_cannot_be_had_again_are_no_silent_mixture(broker):
    stream = broker.resume(begin(broker, "UNWIND range(1, 9) AS n RETURN n, rand()"))
    assert (len(stream.rows()), stream.last["code"]) == (2, "resume_lost")


@pytest.mark.parametrize("reads_on", [True, False])
def test_the_older_connection_is_told_that_it_was_replaced(broker, monkeypatch, reads_on):
    monkeypatch.setattr(recorder, "TAKEOVER_CHECK_INTERVAL", 3600 if reads_on else 0.05)
    with broker.connect() as old:
        old.query("q", NUMBERS, credit=2)
        old.until("rows")
        assert len(broker.resume(list(old.events)).rows()) == 9
        old.send(type="more", id="q", rows=100 * reads_on)
        stream = old.finish()
    assert (len(stream.rows()), stream.last["code"]) == (2, "resume_lost")


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda store, key: store.delete(key), "may have expired"),
        (lambda store, key: store.hincrby(key, "chunks", -1), "only up to event"),
        (lambda store, key: store.hset(key, "1", "junk"), "damaged"),
        (lambda store, key: store.hset(key, "0", store.hget(key, "1")), "damaged"),
        (lambda store, key: store.hset(key, "head", "{}"), "damaged"),
    ],
)
def test_what_is_not_whole_in_redis_fails_whole(broker, redis_url, harm, cause):
    events = begin(broker, NUMBERS, batches=2)
    with redis.from_url(redis_url) as store:
        [key] = store.keys(f"nearmatch:1:session:*:{digest(events[0]['resume'])[:32]}")
        harm(store, key)
    stream = broker.resume(events)
    assert stream.events[:-1] == events
    assert stream.last["code"] == "resume_lost"
    assert cause in stream.last["message"]


def test_format_1_is_read(broker, redis_url):
    token = broker.ask("RETURN 1").token
    visit = {"token": token, "time": 0, "text": NUMBERS, "params": {}, "options": {}}
    head = {"visit": visit, "options": {"max_cost": 0}, "only": None, "legs": 1}
    events = [
        {"type": "started", "columns": ["n"], "resume": token},
        {"type": "rewrite", "rewrite": 0, "cost": 0, "cypher": NUMBERS, "columns": ["n"]},
        {"type": "rows", "rewrite": 0, "cost": 0, "rows": [[1], [2]], "truncated": False},
    ]
    events = [event | {"id": "q", "seq": seq} for seq, event in enumerate(events, 1)]
    block = zlib.compress("\n".join(map(json.dumps, events)).encode())
    fields = {
        "head": json.dumps(head),
        "state": json.dumps({"credit": None, "version": None}),
        "writer": "gone",
        "chunks": 1,
        "0": len(block).to_bytes(4) + block,
    }
    with redis.from_url(redis_url) as store:
        [key] = store.keys(f"nearmatch:1:session:*:{digest(token)[:32]}")
        store.hset(key, mapping=fields)
    assert broker.resume(events[:2], credit=None).rows() == [[n % 3] for n in range(1, 10)]


def test_a_stream_past_the_size_bound_flows_on_but_is_not_kept(start_broker):
    broker = start_broker(session_bytes=4000)
    stream = broker.ask("UNWIND range(1, 5000) AS n RETURN n")
    assert len(stream.rows()) == 5000
    assert "too much" in broker.resume(stream.events[:2]).last["message"]


def test_past_a_users_share_of_redis_the_oldest_go(start_broker, redis_url):
    broker = start_broker(user_session_bytes=8000, session_lifetime=500, graph_name="bounded")
    streams = [broker.ask(f"RETURN {n}") for n in range(8)]
    endings = [broker.resume(stream.events[:1]).last["type"] for stream in streams]
    assert endings == sorted(endings, reverse=True)
    assert 2 <= endings.count("done") <= 5
    with redis.from_url(redis_url) as store:
        [key] = store.keys(f"nearmatch:1:session:*:{digest(streams[-1].token)[:32]}")
        assert 0 < store.ttl(key) <= 500
        assert all(store.ttl(key) != -1 for key in store.keys("nearmatch:*"))


def test_with_redis_down_there_is_no_token_and_a_resume_may_be_tried_again(start_broker):
    broker = start_broker(redis=f"redis://127.0.0.1:{free_port()}")
    assert broker.ask(NUMBERS).token is None
    refusal = broker.request(type="resume", token="t", after=0).last
    assert (refusal["code"], refusal["retry_after"]) == ("unavailable", 1)
