"""The cache and the summary save work, and never change an answer."""

import threading

import anyio
import redis

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.engine import summaries
from tests.support.patterns import only

TYPO = "MATCH (a:A {n: $n})-[:X]->(b) RETURN b.n"
SUBSTITUTE = {"costs": only("substitute_type")}
DATA = "CREATE (:A {n: 1})-[:R]->({n: 10}), (:A {n: 2})-[:S]->({n: 20}), (:B)-[:T]->()"


def work(stream):
    return {name: stream.stats[name] for name in ("candidates", "pruned", "cached", "executed")}


def test_the_summary_prunes_and_cached_counts_skip_empty_patterns(graph, broker):
    graph.run(DATA)
    first, second = (broker.ask(TYPO, {"n": 1}, max_rewrites=n, **SUBSTITUTE) for n in (8, 9))
    assert first.answers == second.answers == [(1, [10])]
    assert work(first) == {"candidates": 3, "pruned": 1, "cached": 0, "executed": 2}
    assert work(second) == {"candidates": 3, "pruned": 1, "cached": 2, "executed": 1}


def test_counts_are_shared_between_brokers_and_spellings(graph, start_broker):
    graph.run(DATA)
    start_broker().ask(TYPO, {"n": 1}, **SUBSTITUTE)
    respelt = "MATCH (y)<-[:X]-(x:A {n: $n}) RETURN y"
    assert start_broker().ask(respelt, {"n": 1, "unused": 0}, **SUBSTITUTE).stats["cached"] == 2


def test_counts_are_kept_apart_by_parameters(graph, broker):
    graph.run(DATA)
    assert [broker.ask(TYPO, {"n": n}, **SUBSTITUTE).rows() for n in (1, "1", 2)] == [
        [[10]],
        [],
        [[20]],
    ]


def test_no_write_is_followed_by_a_stale_answer(graph, broker):
    graph.run(DATA)
    for write, expected in [
        ("RETURN 1", [10]),
        ("MATCH (a:A {n: 2}) SET a.n = 1", [10, 20]),
        ("MATCH (b:B)-->(c) SET b:A, b.n = 1, c.n = 30", [10, 20, 30]),
        ("CREATE (:A {n: 1})-[:BRAND_NEW]->({n: 40})", [10, 20, 30, 40]),
        ("MATCH ()-[r:R]->() DELETE r", [20, 30, 40]),
    ]:
        graph.run(write)
        assert sorted(n for [n] in broker.ask(TYPO, {"n": 1}, **SUBSTITUTE).rows()) == expected


def test_a_summary_older_than_the_data_prunes_nothing(graph, broker, monkeypatch):
    graph.run(DATA)
    broker.ask(TYPO, {"n": 1}, **SUBSTITUTE)
    monkeypatch.setattr(summaries, "build_summary", lambda _: anyio.sleep_forever())
    monkeypatch.setattr("nearmatch.engine.snapshot.SUMMARY_TIMEOUT", 0)
    graph.run("CREATE (a:A {n: 1})-[:T]->({n: 30}), (a)-[:BRAND_NEW]->({n: 40})")
    stream = broker.ask(TYPO, {"n": 1}, **SUBSTITUTE)
    assert sorted(stream.rows()) == [[10], [30], [40]]
    assert stream.stats["pruned"] == 0


def test_a_write_between_two_tiers_ends_pruning(graph, broker):
    graph.run(DATA)
    costs = only() | {"remove_property": 1, "substitute_type": 1.5}
    with broker.connect() as wire:
        wire.query(
            "q", "MATCH (a:A {n: 2})-[:R]->(b) RETURN b.n", credit=0, costs=costs, max_cost=1.5
        )
        wire.until("rewrite")
        graph.run("MATCH (a:A {n: 2}) CREATE (a)-[:T]->({n: 30})")
        wire.send(type="more", id="q", rows=99)
        assert sorted(wire.finish().rows(1.5)) == [[20], [30]]


def test_exact_rows_do_not_wait_for_the_summary(graph, broker, monkeypatch):
    graph.run(DATA)
    release, build = threading.Event(), summaries.build_summary

    async def held_back(database):
        await anyio.to_thread.run_sync(release.wait)
        return await build(database)

    monkeypatch.setattr(summaries, "build_summary", held_back)
    with broker.connect() as wire:
        wire.query("q", "MATCH (:A)-[:R]->(b) RETURN b.n", **SUBSTITUTE)
        try:
            assert wire.until("rows")["rows"] == [[10]]
            assert wire.until("tier")["cost"] == 0
        finally:
            release.set()
        assert wire.finish().rows(1) == [[20]]


def test_with_redis_down_queries_answer_with_one_warning(graph, start_broker):
    graph.run(DATA)
    stream = start_broker(redis=f"redis://:secret@127.0.0.1:{free_port()}").ask(
        TYPO, {"n": 1}, **SUBSTITUTE
    )
    assert stream.answers == [(1, [10])]
    assert stream.warnings == ["cache_unavailable"]
    assert "secret" not in str(stream.events)
    assert stream.complete


def test_what_is_damaged_in_redis_is_worked_out_again(graph, broker, start_broker, redis_url):
    graph.run(DATA)
    broker.ask(TYPO, {"n": 1}, **SUBSTITUTE)
    with redis.from_url(redis_url) as store:
        for key in store.scan_iter("nearmatch:1:count:*"):
            assert store.ttl(key) > 0
            store.set(key, "garbage", keepttl=True)
        for kind in "transcript", "summary":
            for key in store.scan_iter(f"nearmatch:1:{kind}:*"):
                assert store.ttl(key) > 0
                store.setrange(key, 20, "garbage")
    stream = start_broker().ask(TYPO, {"n": 1}, **SUBSTITUTE)
    assert (stream.rows(), stream.stats["cached"]) == ([[10]], 0)
