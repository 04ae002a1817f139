import asyncio
import datetime as dt
import json
import math
from zoneinfo import ZoneInfo

import pytest
from websockets.asyncio.server import serve

import nearmatch_client
from nearmatch.embedded.neo4j_server import free_port
from nearmatch_client import BrokerUnreachableError, Duration, Node, QueryError
from nearmatch_client.display import show
from tests.support.servers import wait_for

TYPO = "MATCH (p:Person)-[:ACTS_IN]->(m) RETURN m.title"
NUMBERS = "UNWIND range(1, $n) AS n RETURN n"


@pytest.fixture
def url(graph, broker):
    graph.run("CREATE (:Person {name: 'Ann'})-[:ACTED_IN]->(:Movie {title: 'Dawn'})")
    return broker.url


async def test_answers_carry_their_cost_and_rewrite(url):
    async with (
        nearmatch_client.connect(url) as broker,
        broker.query(TYPO, max_rewrites=1) as answers,
    ):
        assert answers.columns == ["m.title"]
        [answer] = [answer async for answer in answers]
    assert (answer.row, answer.data()) == (["Dawn"], {"m.title": "Dawn"})
    assert answer.cost == answer.rewrite.cost > 0
    assert "ACTED_IN" in answer.rewrite.description
    assert answers.done.reason == "limit"


async def test_queries_share_a_connection_and_credit_renews_itself(url):
    async def total(broker, n):
        async with broker.query(NUMBERS, {"n": n}, credit=7) as answers:
            return sum([answer.row[0] async for answer in answers])

    async with nearmatch_client.connect(url) as broker:
        assert await asyncio.gather(total(broker, 100), total(broker, 10)) == [5050, 55]


async def test_leaving_the_block_stops_the_query(graph, url):
    async with nearmatch_client.connect(url) as broker:
        async with broker.query(NUMBERS, {"n": 10**8}) as answers:
            await anext(answers)
        await asyncio.to_thread(wait_for, lambda: not graph.busy())


async def test_a_refusal_is_raised_as_itself(url):
    with pytest.raises(QueryError) as refusal:
        async with nearmatch_client.connect(url) as broker, broker.query("RETURN )"):
            pass
    assert (refusal.value.code, refusal.value.line, refusal.value.column) == ("syntax", 1, 8)


async def test_python_values_go_there_and_back(url):
    moment = dt.datetime(2020, 6, 1, 12, 0, 0, 5, ZoneInfo("Asia/Tokyo"))
    sent = [2**60, math.inf, b"\0", {"$type": 1}, dt.timedelta(days=1), moment, moment.date()]
    async with (
        nearmatch_client.connect(url) as broker,
        broker.query("MATCH (p:Person) RETURN p, $v", {"v": sent}, max_cost=0) as answers,
    ):
        person, (*plain, duration, instant, day) = (await anext(answers)).row
    assert isinstance(person, Node)
    assert (person["name"], show(person)) == ("Ann", "(:Person {name: 'Ann'})")
    assert (plain, duration) == (sent[:4], Duration(days=1))
    assert (instant.to_native(), day.to_native()) == (moment, moment.date())


async def test_an_absent_broker_is_named():
    with pytest.raises(BrokerUnreachableError, match="Cannot reach a broker at ws://"):
        async with nearmatch_client.connect(f"ws://127.0.0.1:{free_port()}"):
            pass


async def test_unknown_events_are_ignored_and_a_lost_connection_is_no_end_of_answers():
    async def later_release(websocket):
        await websocket.recv()
        await websocket.send(json.dumps({"type": "welcome", "version": "9"}))
        id = json.loads(await websocket.recv())["id"]
        await websocket.send(json.dumps({"type": "novelty", "id": id, "seq": 1}))
        await websocket.send(
            json.dumps({"type": "started", "id": id, "seq": 2, "columns": ["a"], "new": 1})
        )

    async with serve(later_release, "127.0.0.1", 0) as server:
        url = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with nearmatch_client.connect(url) as broker, broker.query("RETURN 1") as answers:
            assert answers.columns == ["a"]
            with pytest.raises(BrokerUnreachableError, match="Lost the connection"):
                await anext(answers)


def test_the_sync_client(url):
    with nearmatch_client.sync.connect(url) as broker:
        with broker.query(TYPO, max_rewrites=1) as answers:
            assert [answer.row for answer in answers] == [["Dawn"]]
        assert answers.done.found
        with (
            pytest.raises(QueryError, match="by zero"),
            broker.query("UNWIND [0] AS n RETURN 1 / n") as answers,
        ):
            list(answers)
        with broker.query(NUMBERS, {"n": 10**8}) as answers:
            answers.cancel()
            assert list(answers.events())[-1].reason == "cancelled"
            assert not answers.complete


async def test_credit_is_renewed_however_small_the_batches(graph, url):
    graph.run("CREATE (a:A) FOREACH (n IN range(1, 12) | CREATE (a)-[:$('T' + n)]->({n: n}))")
    text = "MATCH (:A)-[:X]->(b) RETURN b.n"
    async with (
        nearmatch_client.connect(url) as broker,
        broker.query(text, credit=8, profile="paper", max_cost=1, max_rewrites=None) as answers,
    ):
        assert {answer.row[0] async for answer in answers} >= set(range(1, 13))


async def test_a_subscription_keeps_a_copy_of_the_result(graph, url):
    async with (
        nearmatch_client.connect(url) as broker,
        broker.subscribe(TYPO, credit=1, max_rewrites=1, when="if_empty") as updates,
    ):
        first = await anext(updates)
        graph.run("MATCH (p:Person) CREATE (p)-[:ACTS_IN]->({title: 'Noon'})")
        second = await anext(updates)
    assert [answer.row for answer in first.answers] == [["Dawn"]]
    assert second.removed == first.added
    assert [(answer.cost, answer.row) for answer in second.answers] == [(0, ["Noon"])]


def test_the_sync_client_subscribes(graph, url):
    with (
        nearmatch_client.sync.connect(url) as broker,
        broker.subscribe("MATCH (p:Person) RETURN count(p)", max_cost=0) as updates,
    ):
        assert next(updates).answers[0].row == [1]
        graph.run("CREATE (:Person)")
        assert next(updates).answers[0].row == [2]
        updates.stream.cancel()
        assert list(updates) == []
