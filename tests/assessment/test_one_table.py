"""Under `if_sure`, `if_likely` and `never`, all the rows that are sent are one table."""

import anyio
import pytest

from nearmatch.engine.snapshot import Snapshot

RIGHT = "MATCH (c:Customer) RETURN c.name ORDER BY c.name"
NAMES = [["Ann Okafor"], ["Bo Falk"], ["Cy Côté"]]
RESPELT = "MATCH (c:CUSTOMER) RETURN c.name ORDER BY c.name"
MISTYPED = "MATCH (c:Custmer) RETURN c.name ORDER BY c.name"
NULLS = "MATCH (c:Customer) RETURN c.NAME ORDER BY c.NAME"
COUNTED = "MATCH (c:CUSTOMER) RETURN count(c)"


@pytest.mark.parametrize(
    ("text", "when", "rows", "is_applied"),
    [
        (RIGHT, "if_sure", NAMES, False),
        (RESPELT, "if_sure", NAMES, True),
        (RESPELT, "never", [], False),
        (MISTYPED, "if_sure", [], False),
        (MISTYPED, "if_likely", NAMES, True),
        (NULLS, "if_sure", NAMES, True),
        (NULLS, "never", [[None]] * 3, False),
        (COUNTED, "if_sure", [[3]], True),
        (COUNTED, "never", [[0]], False),
    ],
)
def test_the_rows_are_the_querys_or_the_fixs_and_never_both(ask, text, when, rows, is_applied):
    stream = ask(text, when=when, rows_per_rewrite=1)
    [assessment] = stream.of("assessment")
    assert (stream.rows(), stream.last["reason"]) == (rows, "exhausted")
    assert bool(assessment["fix"] and assessment["fix"]["applied"]) == is_applied
    assert [bool(number) for number in stream.rewrites] == [is_applied] * bool(rows)


def test_a_refused_query_ends_with_its_error_unless_its_fix_applies(ask):
    translated = RIGHT.replace("RETURN", "WHERE c.shop != 9 RETURN")
    unclosed = RIGHT.replace(")", "")
    assert ask(translated, when="if_sure").rows() == NAMES
    assert ask(unclosed, when="if_likely").rows() == NAMES
    for text, when in (translated, "never"), (unclosed, "if_sure"):
        [error] = ask(text, when=when).events
        assert (error["code"], error["assessment"]["fix"]["applied"]) == ("syntax", False)


@pytest.mark.parametrize("text", [RIGHT, RESPELT, NULLS])
def test_a_resumed_table_is_whole(broker, text):
    with broker.connect() as wire:
        wire.query("q", text, profile="default", when="if_sure", credit=1)
        wire.until("rows")
    stream = broker.resume(wire.events)
    assert (stream.rows(), len(stream.of("assessment"))) == (NAMES, 1)


def test_a_subscription_has_all_the_rows_of_one_table_at_a_time(graph, broker):
    graph.run("UNWIND range(1, 150) AS no CREATE (:ParcelLocker {no: no})")
    with broker.connect() as wire:
        text = "MATCH (p:Parcel_Locker) RETURN p.no"
        wire.send(type="subscribe", id="q", text=text, options={"when": "if_sure"})
        wire.until("ready")
        assert sum(len(event.get("rows", ())) for event in wire.events) == 150
        graph.run("CREATE (:Parcel_Locker {no: 0})")
        diff = wire.until("diff")
    assert ([entry["row"] for entry in diff["added"]], len(diff["removed"])) == ([[0]], 150)


def test_a_table_is_whole_even_if_its_assessment_is_not(ask, monkeypatch):
    async def endless(*_):
        await anyio.sleep_forever()

    monkeypatch.setattr(Snapshot, "with_summary", endless)
    stream = ask(RIGHT, when="if_sure", timeout=4)
    [assessment] = stream.of("assessment")
    assert (stream.rows(), stream.last["reason"]) == (NAMES, "exhausted")
    assert assessment["headline"] == "Time ran out before the whole query was checked."


def test_a_table_that_is_cut_short_says_so(ask):
    stream = ask(
        "UNWIND range(1, 100000) AS a UNWIND range(1, a) AS b RETURN b", when="never", timeout=0.5
    )
    assert stream.last["reason"] == "timeout"
