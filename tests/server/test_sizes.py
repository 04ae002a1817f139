"""Past a limit comes `too_large`. tests.benchmarks.limits shows how soon, and at what cost."""

import json

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.server import ServerProtocol

from nearmatch.config.settings import Settings
from nearmatch.engine.admission import admit
from nearmatch.server.requests import read_request
from tests.support.sizes import GRAPH, WAYS, each, query

WIDE = "reduce(s = 'x', i IN range(1, {}) | s + s)"
HUGE_FRAME_HEADER = b"\x81\xff" + (2**40).to_bytes(8) + bytes(4)


@pytest.mark.parametrize("name", WAYS)
def test_the_most_is_let_in_and_more_is_refused(broker, name):
    way = WAYS[name]
    assert admit(read_request(way.message(way.most)), Settings()).request.query.has_answers
    with broker.connect() as wire:
        wire.websocket.send(way.message(way.too_much[0]))
        assert wire.finish().last["code"] == "too_large"
        wire.query("next", "RETURN 1")
        assert wire.finish("next").rows() == [[1]]


@pytest.mark.parametrize("depth", [5000, 100_000])
def test_json_too_deep_to_decode_is_refused_and_the_connection_goes_on(broker, depth):
    with broker.connect() as wire:
        wire.websocket.send("[" * depth)
        error = wire.receive()
        assert (error["id"], error["code"]) == (None, "too_large")
        assert "nested too deeply" in error["message"]
        wire.query("next", "RETURN 1")
        assert wire.finish("next").rows() == [[1]]


def test_a_frame_too_large_to_read_is_refused_before_the_connection_closes(broker):
    with broker.connect() as wire:
        wire.websocket.socket.sendall(HUGE_FRAME_HEADER)
        assert wire.receive()["code"] == "too_large"
        with pytest.raises(ConnectionClosed, match="1009"):
            wire.receive()


def test_a_broker_that_cannot_patch_websockets_still_serves(broker, monkeypatch, caplog):
    monkeypatch.setattr(ServerProtocol, "fail", property(ServerProtocol.fail.__get__))
    with broker.connect() as wire:
        wire.query("q", "RETURN 1")
        assert wire.finish().rows() == [[1]]
        wire.websocket.socket.sendall(HUGE_FRAME_HEADER)
        with pytest.raises(ConnectionClosed, match="1009"):
            wire.receive()
    assert [record.message for record in caplog.records if record.name == "asyncio"] == []


def test_the_rows_before_a_huge_one_are_sent(start_broker):
    text = f"UNWIND [1, 2, 21] AS n RETURN n, {WIDE.format('n')}"
    stream = start_broker(row_bytes="1MiB").ask(text)
    assert (stream.rows(), stream.last["code"]) == ([[1, "xx"], [2, "xxxx"]], "too_large")


def test_a_huge_row_of_a_rewrite_ends_only_that_rewrite(graph, start_broker):
    graph.run("CREATE (:A {steps: [1]}), (:B {steps: range(1, 21)})")
    text = "MATCH (a:A:B) RETURN reduce(s = 'x', i IN a.steps | s + s)"
    stream = start_broker(row_bytes="1MiB").ask(text)
    assert (stream.rows(), stream.warnings) == ([["xx"]], ["rewrite_failed"])
    assert not stream.complete


@pytest.mark.parametrize("extra", ["", ", count(*)"])
@pytest.mark.parametrize("most", [15, None])
def test_wide_rows_that_cannot_wait_in_memory_still_come_once(graph, broker, extra, most):
    graph.run(GRAPH)
    text = f"MATCH (a:A:Z) RETURN a.n, {WIDE.format(17)} AS wide{extra}"
    stream = broker.ask(text, rows_per_rewrite=most)
    assert len({row[0] for row in stream.rows()}) == len(stream.rows()) == (most or 20)
    assert stream.complete == (most is None)


def test_large_rewrites_use_up_the_room_sooner(graph, broker, monkeypatch):
    monkeypatch.setattr("nearmatch.engine.strategies.edits.MAX_PARSED_BYTES", 100_000)
    graph.run(GRAPH)
    text = "MATCH (a:A)-[:R]->(b:B) WHERE NOT a.n IN [{}] RETURN a.n"
    assert broker.ask(text.format(0)).complete
    assert broker.ask(text.format("0, " * 200 + "0")).warnings == ["too_many_candidates"]


def test_edits_that_wait_to_be_made_count_as_candidates(graph, broker, monkeypatch):
    monkeypatch.setattr("nearmatch.engine.strategies.edits.MAX_CANDIDATES", 3)
    monkeypatch.setattr("nearmatch.engine.snapshot._PREVIEW_TIMEOUT", 0)
    graph.run(GRAPH)
    stream = broker.ask(f"MATCH {each('(a#:B)-[:R]->(:A)', 5, ', ')} RETURN a0", profile="default")
    # The two that are counted are the assessment's: whether its fixes have rows.
    assert (stream.warnings, stream.stats["candidates"]) == (["too_many_candidates"], 2)


@pytest.mark.parametrize(
    ("message", "hint"),
    [
        (query("RETURN 1", option={}), "Did you mean options?"),
        (query("RETURN 1", options={"maxCost": 1}), "Did you mean max_cost?"),
        (query("RETURN 1", options={"costs": {"remove_lable": 1}}), "Did you mean remove_label?"),
        (query("RETURN 1", options={"costs": {"remove_label": 1e-40}}), "between 0.000001 and"),
        (json.dumps({"type": "subcribe", "id": "q"}), "Did you mean subscribe?"),
    ],
)
def test_a_slip_in_a_message_is_named(broker, message, hint):
    with broker.connect() as wire:
        wire.websocket.send(message)
        assert hint in wire.finish().last["message"]
