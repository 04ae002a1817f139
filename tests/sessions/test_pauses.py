"""A client who stops reading holds nothing in Neo4j, and loses nothing by it."""

import time
from functools import partial
from pathlib import Path

import pytest

from nearmatch.graph import rows
from nearmatch.runtime import spool
from nearmatch.server.tokens import hash_key
from tests.support.patterns import only
from tests.support.servers import wait_for
from tests.support.wire import PLENTY

MANY = 6000
TEXTS = {
    "exact": "MATCH (:A)-[:R]->(b) RETURN b.n",
    "rewrite": "MATCH (:A)-[:X]->(b) RETURN b.n",
}


@pytest.fixture
def broker(graph, start_broker):
    graph.run("CREATE (a:A) WITH a UNWIND range(1, $n) AS n CREATE (a)-[:R]->({n: n})", n=MANY)
    return start_broker(hold=0.1)


def pause(graph, wire, text, credit=1500, **options):
    wire.query("q", text, credit=credit, costs=only("substitute_type"), **options)
    while credit:
        credit -= len(wire.until("rows")["rows"])
    wait_for(lambda: not graph.busy())


@pytest.mark.parametrize("aside", [0, 10_000, 10**7], ids=["nothing", "some", "all"])
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_a_paused_stream_lets_go_and_goes_on(graph, broker, monkeypatch, text, aside):
    monkeypatch.setattr(rows, "MAX_READ_AHEAD_BYTES", aside)
    with broker.connect() as wire:
        pause(graph, wire, text)
        wait_for(lambda: broker.engine.scheduler.held == broker.engine.scheduler.exact == 0)
        wire.send(type="more", id="q", rows=PLENTY)
        stream = wire.finish()
    assert sorted(stream.rows()) == [[n] for n in range(1, MANY + 1)]
    assert (stream.complete, stream.warnings) == (True, [])


@pytest.mark.parametrize("aside", [0, 10**7], ids=["nothing", "all"])
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_a_write_during_the_pause_is_told(graph, broker, monkeypatch, text, aside):
    monkeypatch.setattr(rows, "MAX_READ_AHEAD_BYTES", aside)
    with broker.connect() as wire:
        pause(graph, wire, text)
        graph.run("MATCH (b {n: $n}) DETACH DELETE b", n=wire.events[-1]["rows"][0][0])
        time.sleep(0.3)  # A shorter wait does not count as a pause.
        wire.send(type="more", id="q", rows=PLENTY)
        stream = wire.finish()
    assert sorted(stream.rows()) == [[n] for n in range(1, MANY + 1)]
    is_run_again = text == TEXTS["exact"] and not aside
    assert stream.warnings == ["data_changed", *(["mixed_versions"] if is_run_again else [])]


@pytest.mark.parametrize("changes", [False, True])
def test_a_table_that_was_not_kept_goes_on_only_if_it_begins_alike(
    graph, broker, monkeypatch, changes
):
    monkeypatch.setattr(rows, "MAX_READ_AHEAD_BYTES", 0)
    with broker.connect() as wire:
        pause(graph, wire, TEXTS["exact"], profile="default", when="never")
        sent = wire.events[-1]["rows"][0][0]
        graph.run("MATCH (b {n: $n}) SET b.n = $new", n=sent, new=-1 if changes else sent)
        wire.send(type="more", id="q", rows=PLENTY)
        stream = wire.finish()
    assert stream.last["reason"] == ("limit" if changes else "exhausted")
    assert (len(stream.rows()) == MANY) != changes
    assert len(stream.rows()) == len({n for [n] in stream.rows()})


def open_device(path, _):
    return path.open("r+b")


@pytest.fixture
def full_disk(monkeypatch):
    monkeypatch.setattr(spool, "SpooledTemporaryFile", partial(open_device, Path("/dev/full")))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_temporary_directory_is_named_and_seldom_needed(graph, broker, full_disk):
    error = broker.ask(TEXTS["exact"]).last
    assert error["code"] == "too_large"
    assert "temporary directory: No space left on device" in error["message"]
    for options in (
        {"when": "if_sure"},
        {"when": "if_empty"},
        {"max_cost": 0},
        {"max_rewrites": 0},
    ):
        assert len(broker.ask(TEXTS["exact"], profile="default", **options).rows()) == MANY
    with broker.connect() as wire:
        pause(graph, wire, TEXTS["exact"], when="never")
        wire.send(type="more", id="q", rows=PLENTY)
        assert len(wire.finish().rows()) == MANY


def test_a_write_while_the_client_does_not_read_is_told(graph, broker):
    with broker.connect(max_queue=1) as wire:
        wire.query("q", "UNWIND range(1, 3000) AS n RETURN n, $text", {"text": "x" * 10_000})
        wire.until("rows")
        wait_for(lambda: not graph.busy())
        graph.run("CREATE ()")
        time.sleep(2)  # On a busy machine the broker takes a while to fill the socket's buffers.
        stream = wire.finish()
    assert (len(stream.rows()), stream.warnings) == (3000, ["data_changed"])


def test_paused_streams_give_way_and_lose_nothing(graph, start_broker):
    with start_broker(hold=3600, neo4j_connections=4).connect() as wire:
        for id in "123456":
            wire.query(id, "UNWIND range(1, 5000) AS n RETURN n", credit=1, max_cost=0)
            wire.until("rows", id)
            assert len(graph.busy()) <= 4
        assert graph.busy()
        wire.send(type="more", id="1", rows=PLENTY)
        assert wire.finish("1").rows() == [[n] for n in range(1, 5001)]


def test_the_limit_is_for_all_identities_and_one_user_cannot_take_it_all(graph, start_broker):
    users = {name: {"keys": [hash_key(name)]} for name in "ab"}
    users["b"]["neo4j_database"] = "neo4j"
    broker = start_broker(neo4j_connections=4, users=users)
    endless = "UNWIND range(1, 2000000000) AS n WITH n WHERE n < 0 RETURN n"
    with broker.connect("a") as first, broker.connect("b") as second:
        for id in "123456":
            first.query(id, endless, max_cost=0)
        wait_for(lambda: len(graph.busy()) == 3)
        assert broker.ask("RETURN 1", token="b").rows() == [[1]]
        for id in "123456":
            second.query(id, endless, max_cost=0)
        wait_for(lambda: len(graph.busy()) == 4)
        time.sleep(0.3)
        assert len(graph.busy()) == 4
    wait_for(lambda: not graph.busy())


def test_a_result_without_end_is_let_go(graph, start_broker, monkeypatch):
    monkeypatch.setattr(rows, "READ_AHEAD_TIMEOUT", 0.1)
    with start_broker(hold=0.1).connect() as wire:
        pause(graph, wire, "UNWIND range(1, 2000000000) AS n RETURN n", credit=1)
        wire.send(type="more", id="q", rows=2)
        assert wire.until("rows")["rows"] == [[2], [3]]
