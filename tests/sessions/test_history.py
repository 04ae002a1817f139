import json
import time

import pytest
import redis

from nearmatch.config.users import ANYONE
from nearmatch.service.sessions.records import owner
from nearmatch.store import history

TYPO = "MATCH (p:Person)-[:ACTS_IN]->(m {year: $year}) RETURN m.title"


@pytest.fixture
def broker(graph, start_broker, request):
    graph.run("CREATE (:Person)-[:ACTED_IN]->({title: 'Dawn', year: 1999})")
    return start_broker(graph_name=request.node.name)


def visits(broker, **how):
    return broker.request(type="history", **how).of("visit")


def test_past_queries_are_listed_with_their_choices_and_reopen(broker):
    first = broker.ask(TYPO, {"year": 1999}, profile="default")
    broker.ask("RETURN 1")
    broker.ask("RETURN )")
    assert [visit["text"] for visit in visits(broker)] == ["RETURN 1", TYPO]
    for number in (1, 1):
        [chosen] = broker.request(type="choose", token=first.token, rewrite=number).of("visit")
    [latest] = visits(broker, limit=1)
    assert latest == chosen
    assert (latest["params"], latest["options"]["profile"]) == ({"year": 1999}, "default")
    assert [choice["cypher"] for choice in latest["chosen"]] == [TYPO.replace("ACTS", "ACTED")]
    assert broker.request(type="resume", token=latest["token"], after=0).events == first.events


def test_a_choice_must_be_a_rewrite_of_the_search(broker):
    error = broker.request(type="choose", token=broker.ask("RETURN 1").token, rewrite=1).last
    assert error["code"] == "invalid_request"


def test_the_history_is_bounded(broker, redis_url):
    broker.ask("RETURN 1")
    with redis.from_url(redis_url) as store:
        key = history.history_key(owner(broker.engine, ANYONE))
        store.lpush(key, *["filler"] * (history.MAX_RECORDS - 2))
    for text in ("RETURN 2", "RETURN 3", f"RETURN '{'x' * 70_000}'"):
        broker.ask(text)
    assert [visit["text"] for visit in visits(broker)] == ["RETURN 3", "RETURN 2"]


def test_format_1_is_read_and_old_or_damaged_records_are_passed_over(broker, redis_url):
    choice = {"cost": 1, "cypher": "RETURN 2", "description": "replaced 1 with 2"}
    record = {"token": "t", "text": "RETURN 1", "params": {}, "options": {}, "chosen": [choice]}
    lines = [
        json.dumps(record | more) for more in ({"time": time.time()}, {"time": 0, "token": "u"})
    ]
    with redis.from_url(redis_url) as store:
        store.rpush(key := history.history_key(owner(broker.engine, ANYONE)), *lines, "{")
        store.expire(key, 60)
    [visit] = visits(broker)
    assert visit.items() >= record.items()
