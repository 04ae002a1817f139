"""A client who stops reading holds nothing in Neo4j, and loses nothing by it."""

import time

import pytest

from nearmatch.graph import database, rows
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


def pause(graph, wire, text, credit=1500):
    wire.query("q", text, credit=credit, costs=only("substitute_type"))
    while credit:
        credit -= len(wire.until("rows")["rows"])
    wait_for(lambda: not graph.busy())


@pytest.mark.parametrize("aside", [0, 10_000, 10**7], ids=["nothing", "some", "all"])
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_a_paused_stream_lets_go_and_goes_on(graph, broker, monkeypatch, text, aside):
    monkeypatch.setattr(rows, "ASIDE_BYTES", aside)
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
    monkeypatch.setattr(rows, "ASIDE_BYTES", aside)
    with broker.connect() as wire:
        pause(graph, wire, text)
        graph.run("MATCH (b {n: $n}) DETACH DELETE b", n=wire.events[-1]["rows"][0][0])
        time.sleep(0.3)  # A shorter wait does not count as a pause.
        wire.send(type="more", id="q", rows=PLENTY)
        stream = wire.finish()
    assert sorted(stream.rows()) == [[n] for n in range(1, MANY + 1)]
    assert stream.warnings == ["data_changed"]


def test_a_write_while_the_client_does_not_read_is_told(graph, broker):
    with broker.connect(max_queue=1) as wire:
        wire.query("q", "UNWIND range(1, 3000) AS n RETURN n, $text", {"text": "x" * 10_000})
        wire.until("rows")
        wait_for(lambda: not graph.busy())
        graph.run("CREATE ()")
        time.sleep(0.3)
        stream = wire.finish()
    assert (len(stream.rows()), stream.warnings) == (3000, ["data_changed"])


def test_paused_streams_of_one_user_do_not_shut_another_out(start_broker, monkeypatch):
    monkeypatch.setattr(database, "SHARED_CONNECTIONS", 1)
    broker = start_broker(hold=3600, users={name: {"keys": [hash_key(name)]} for name in "ab"})
    with broker.connect("a") as wire:
        for id in "12":
            wire.query(id, "UNWIND range(1, 5000) AS n RETURN n", credit=1)
            wire.until("rows", id)
        assert broker.ask("RETURN 1", token="b", timeout=20).rows() == [[1]]


def test_a_result_without_end_is_let_go(graph, start_broker, monkeypatch):
    monkeypatch.setattr(rows, "ASIDE_SECONDS", 0.1)
    with start_broker(hold=0.1).connect() as wire:
        pause(graph, wire, "UNWIND range(1, 2000000000) AS n RETURN n", credit=1)
        wire.send(type="more", id="q", rows=2)
        assert wire.until("rows")["rows"] == [[2], [3]]
