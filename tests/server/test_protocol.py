import json
import time
from pathlib import Path

import pytest

from nearmatch_client.protocol import json_schema

NUMBERS = "UNWIND range(1, $n) AS n RETURN n"


def test_hello_is_welcomed(broker):
    with broker.connect() as wire:
        wire.send(type="hello")
        assert wire.receive()["type"] == "welcome"
        assert wire.websocket.subprotocol == "nearmatch.v1"


def test_rows_never_outrun_credit(broker):
    with broker.connect() as wire:
        wire.query("q", NUMBERS, {"n": 10}, credit=3)
        assert wire.until("rows")["rows"] == [[1], [2], [3]]
        with pytest.raises(TimeoutError):
            wire.receive(timeout=0.3)
        wire.send(type="more", id="q", rows=2)
        assert wire.receive()["rows"] == [[4], [5]]
        wire.send(type="more", id="q", rows=5)
        assert wire.finish().rows() == [[n] for n in range(1, 11)]


def test_waiting_for_credit_uses_no_time(broker):
    broker.ask(NUMBERS, {"n": 1})
    with broker.connect() as wire:
        wire.query("q", NUMBERS, {"n": 1500}, credit=1, timeout=2)
        wire.until("rows")
        time.sleep(2.2)
        wire.send(type="more", id="q", rows=1499)
        assert wire.finish().complete


def test_more_and_cancel_need_not_wait_for_started(broker):
    with broker.connect() as wire:
        wire.query("a", NUMBERS, {"n": 2}, credit=0)
        wire.send(type="more", id="a", rows=2)
        wire.query("b", NUMBERS, {"n": 2}, credit=0)
        wire.send(type="cancel", id="b")
        assert wire.finish("a").rows() == [[1], [2]]
        assert wire.finish("b").last["reason"] == "cancelled"


def test_operations_interleave_and_an_ended_id_is_free(broker):
    with broker.connect() as wire:
        wire.query("stalled", NUMBERS, {"n": 1}, credit=0)
        for n in (1, 2):
            wire.events.clear()
            wire.query("q", "RETURN $n", {"n": n})
            assert wire.finish().rows() == [[n]]
            wire.send(type="cancel", id="q")
            wire.send(type="more", id="never", rows=1)


def test_large_rows_come_in_frames_that_clients_accept(broker):
    stream = broker.ask("UNWIND range(1, 300) AS n RETURN $text", {"text": "é" * 5000})
    assert len(stream.rows()) == 300


@pytest.mark.parametrize(
    ("frame", "id", "cause"),
    [
        ("not json", None, "Invalid JSON"),
        ("[]", None, "object"),
        (b"{}", None, "binary"),
        ('{"id": "x"}', "x", "type"),
        ('{"type": "shout", "id": "x"}', "x", "shout"),
        ('{"type": "query", "id": "x"}', "x", "`text`"),
        ('{"type": "query", "id": 7, "text": "RETURN 1"}', None, "`id`"),
        ('{"type": "query", "id": "\\ud800", "text": "RETURN 1"}', None, "Invalid JSON"),
        ('{"type": "query", "id": "x", "text": " // nothing"}', "x", "empty"),
        ('{"type": "query", "id": "x", "text": "", "options": {"maxcost": 1}}', "x", "maxcost"),
        ('{"type": "query", "id": "x", "text": "", "options": {"max_cost": NaN}}', "x", "finite"),
        ('{"type": "query", "id": "x", "text": "", "options": {"costs": {"a": 0}}}', "x", "than 0"),
        (
            '{"type": "query", "id": "x", "text": "", "options": {"costs": {"a": 1}}}',
            "x",
            "no edit",
        ),
        ('{"type": "query", "id": "q", "text": "RETURN 1"}', None, "has not ended"),
        ('{"type": "more", "id": "q", "rows": -1}', None, "`rows`"),
    ],
    ids=lambda value: str(value)[:60],
)
def test_a_malformed_message_gets_an_error_and_harms_nothing(broker, frame, id, cause):
    with broker.connect() as wire:
        wire.query("q", NUMBERS, {"n": 2}, credit=1)
        wire.until("rows")
        wire.websocket.send(frame)
        error = wire.receive()
        assert (error["type"], error["code"], error["id"]) == ("error", "invalid_request", id)
        assert cause in error["message"]
        wire.send(type="more", id="q", rows=1)
        assert wire.finish().rows() == [[1], [2]]


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("MATCH (n) RETRUN n", 1, 11, "Invalid input 'RETRUN'"),
        ("MATCH (n)\r\nWHERE n.x = '😀' RETURN m", 2, 24, "Variable `m` not defined"),
        ("PROFILE CYPHER 5\n  RETURN )", 2, 10, "Invalid input ')'"),
        ("MATCH (m) WHERE m.call NOT NULL RETURN m", 1, 24, "Invalid input 'NOT'"),
        ("MATCH (start) RETURN start start.x", 1, 28, "Invalid input 'start'"),
    ],
)
def test_a_syntax_error_points_into_the_text_as_sent(broker, text, line, column, words):
    error = broker.ask(text).last
    assert (error["code"], error["line"], error["column"]) == ("syntax", line, column)
    assert error["message"].startswith(words)
    assert error["message"].endswith(f"(line {line}, column {column})")


def test_a_query_that_fails_midway_ends_in_an_error(broker):
    stream = broker.ask("UNWIND [1, 0] AS n RETURN 1 / n")
    assert (stream.last["code"], stream.last["message"]) == ("query_failed", "/ by zero")


def test_the_published_schema_is_that_of_the_models():
    published = Path(__file__).parents[2] / "docs" / "protocol.schema.json"
    assert json.loads(published.read_text()) == json_schema(), "renew it with `nearmatch schema`"
