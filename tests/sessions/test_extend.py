import pytest

from tests.sessions.test_resume import FAN, NUMBERS, SUBSTITUTE, bag, begin

pytestmark = pytest.mark.usefixtures("fan")


def extend(broker, stream, **how):
    return broker.request(type="extend", token=stream.token, **how)


def test_a_higher_cost_brings_just_what_a_deeper_search_would_add(broker):
    first = broker.ask(FAN, max_cost=0)
    second = extend(broker, first, options={"max_cost": 1})
    third = extend(broker, second, options={"max_cost": 2})
    assert bag(second) + bag(third) == bag(broker.ask(FAN, max_cost=2))
    assert [[tier["cost"] for tier in s.of("tier")] for s in (second, third)] == [[1], [2]]
    assert min(third.rewrites) == max(second.rewrites) + 1
    assert third.complete


def test_more_rewrites_come_a_page_at_a_time(broker):
    streams = [broker.ask(FAN, max_rewrites=2, **SUBSTITUTE)]
    while streams[-1].last["reason"] == "limit":
        streams.append(extend(broker, streams[-1]))
    assert [list(stream.rewrites) for stream in streams] == [[1, 2], [3]]
    assert bag(streams[0]) + bag(streams[1]) == bag(broker.ask(FAN, **SUBSTITUTE))
    assert streams[-1].complete
    assert extend(broker, streams[-1]).rows() == []


@pytest.mark.parametrize("text", [FAN, f"{FAN}, count(*)"])
def test_more_rows_of_one_rewrite(broker, text):
    first = broker.ask(text, rows_per_rewrite=1, **SUBSTITUTE)
    second = extend(broker, first, rewrite=2, options={"rows_per_rewrite": 2})
    third = extend(broker, second, rewrite=2)
    cypher = first.rewrites[2]["cypher"]
    parts = [stream.by_cypher[cypher] for stream in (first, second, third)]
    assert [len(part) for part in parts] == [1, 2, 1]
    assert sorted(row for part in parts for row in part) == sorted(broker.ask(cypher).rows(0))
    assert [stream.of("rows")[-1]["truncated"] for stream in (second, third)] == [True, False]


def test_a_search_that_only_ran_if_empty_can_be_asked_for_neighbours(broker):
    first = broker.ask(FAN.replace("X", "R"), when="if_empty", **SUBSTITUTE)
    assert [len(stream.rows()) for stream in (first, extend(broker, first))] == [4, 8]


def test_a_cancelled_search_goes_on_from_the_last_event_that_was_read(broker):
    with broker.connect() as wire:
        wire.query("q", FAN, credit=6, **SUBSTITUTE)
        read = wire.until("rows")
        wire.until("rows")
        wire.send(type="cancel", id="q")
        first = wire.finish()
    whole = bag(broker.ask(FAN, **SUBSTITUTE))
    assert bag(first) + bag(extend(broker, first)) == whole
    rest = extend(broker, first, after=read["seq"])
    assert sorted(read["rows"] + rest.rows()) == sorted(broker.ask(FAN, **SUBSTITUTE).rows())
    assert rest.complete


def test_more_rows_of_one_rewrite_do_not_lose_another_that_was_interrupted(broker):
    first = broker.ask(FAN, **SUBSTITUTE)
    cut = first.rewrites[2]["seq"]
    last = extend(broker, extend(broker, first, after=cut, rewrite=1))
    assert last.by_cypher == dict(list(first.by_cypher.items())[1:])
    assert last.complete


def test_an_option_that_was_not_given_is_not_held_against_an_extension(start_broker):
    broker = start_broker(limits={"timeout": 30})
    assert extend(broker, broker.request(type="query", text=NUMBERS)).warnings == []


def test_an_extension_resumes_like_any_operation(broker):
    first = broker.ask(FAN, max_rewrites=1, **SUBSTITUTE)
    with broker.connect() as wire:
        wire.send(type="extend", id="q", token=first.token, options={"max_rewrites": 9}, credit=1)
        wire.until("rows")
    assert bag(first) + bag(broker.resume(wire.events)) == bag(broker.ask(FAN, **SUBSTITUTE))


def test_what_cannot_be_extended_is_named(broker):
    unended, ended = begin(broker, NUMBERS)[0]["resume"], broker.ask(NUMBERS).token
    for message, code, words in [
        ({"token": unended}, "resume_lost", "Resume it first"),
        ({"token": "unknown"}, "resume_lost", "No operation of yours"),
        ({"token": ended, "rewrite": 7}, "invalid_request", "no rewrite 7"),
        ({"token": ended, "options": {"profile": "paper"}}, "invalid_request", "options.profile"),
    ]:
        error = broker.request(type="extend", **message).last
        assert (error["code"], words in error["message"]) == (code, True)


def test_a_table_that_was_announced_as_a_duplicate_stays_unsent(broker):
    whole = broker.ask("MATCH (:A)-[:X]->(b) RETURN 'all' AS a, count(b)", profile="default")
    with_rows = {event["rewrite"] for event in whole.of("rows")}
    duplicate = next(e for number, e in whole.rewrites.items() if number not in with_rows)
    later = [row for e in whole.of("rows") if e["seq"] > duplicate["seq"] for row in e["rows"]]
    assert extend(broker, whole, after=duplicate["seq"]).rows() == later
