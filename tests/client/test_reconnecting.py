import asyncio
import time
from itertools import islice

import pytest
import redis

import nearmatch_client
from nearmatch.embedded.neo4j_server import free_port
from nearmatch_client import BrokerUnreachableError, QueryError, protocol
from nearmatch_client.channels import Channel
from nearmatch_client.dialing import back_off
from tests.server.test_sign_in import JWT, signed
from tests.support.patterns import only
from tests.support.relay import relay_to

NUMBERS = "UNWIND range(1, 40) AS n RETURN n"
TYPO = "MATCH (:A)-[:X]->(b) RETURN b.n"
SUBSTITUTE = {"profile": "paper", "max_cost": 1, "costs": only("substitute_type")}


@pytest.fixture
def relay(broker):
    with relay_to(broker.url) as relay:
        yield relay


async def rows(opening):
    async with opening as answers:
        return [answer.row[0] async for answer in answers]


async def test_a_query_goes_on_through_cuts_and_on_another_broker(relay, start_broker):
    urls, found = [relay.target, start_broker().url], []
    async with (
        nearmatch_client.connect(relay.url) as broker,
        broker.query(NUMBERS, credit=4) as answers,
    ):
        async for answer in answers:
            found += answer.row
            if len(found) % 7 == 0:
                relay.target = urls[len(found) % 2]
                relay.cut()
    assert (found, answers.complete) == (list(range(1, 41)), True)


async def test_a_subscription_goes_on_with_one_diff(graph, relay, start_broker):
    graph.run("CREATE (:A)-[:R]->({n: 1}), (:A)-[:S]->({n: 2})")
    async with (
        nearmatch_client.connect(relay.url) as broker,
        broker.subscribe(TYPO, credit=1, **SUBSTITUTE) as updates,
    ):
        await anext(updates)
        relay.target = None
        relay.cut()
        graph.run("MATCH (b {n: 1}) DETACH DELETE b CREATE (:A)-[:T]->({n: 3})")
        relay.target = start_broker(interval=0.02).url
        update = await anext(updates)
        assert [[a.row for a in side] for side in (update.removed, update.added)] == [[[1]], [[3]]]
        graph.run("MATCH (b {n: 2}) SET b.n = 4")
        found = {answer.row[0]: answer.rewrite.cypher for answer in (await anext(updates)).answers}
    assert found == {3: TYPO.replace("X", "T"), 4: TYPO.replace("X", "S")}
    assert [warning.code for warning in updates.stream.warnings] == ["stalled"]


async def test_it_gives_up_in_the_end_and_comes_back_when_next_used(relay):
    async with nearmatch_client.connect(relay.url, reconnect=0.3) as broker:
        async with broker.query(NUMBERS, credit=1) as answers:
            target, relay.target = relay.target, None
            relay.cut()
            with pytest.raises(BrokerUnreachableError, match="Cannot reach"):
                _ = [answer async for answer in answers]
        relay.target = target
        assert await rows(broker.query("RETURN 1")) == [1]


async def test_what_cannot_be_resumed_fails_aloud(relay, redis_url):
    async with (
        nearmatch_client.connect(relay.url) as broker,
        broker.query(NUMBERS, credit=1) as answers,
    ):
        with redis.from_url(redis_url) as store:
            store.flushall()
        relay.cut()
        with pytest.raises(QueryError, match="Run the query again"):
            _ = [answer async for answer in answers]


async def test_a_stream_without_a_token_fails_at_once(start_broker):
    with relay_to(start_broker(redis=f"redis://127.0.0.1:{free_port()}").url) as relay:
        async with (
            nearmatch_client.connect(relay.url) as broker,
            broker.query(NUMBERS, credit=1) as answers,
        ):
            relay.cut()
            with pytest.raises(BrokerUnreachableError, match="Lost the connection"):
                _ = [answer async for answer in answers]


async def test_why_is_asked_again(graph, broker, relay, monkeypatch):
    async def cut_once():
        monkeypatch.undo()
        while not has_started:  # noqa: ASYNC110 (it is set in another event loop)
            await asyncio.sleep(0.01)
        relay.cut()
        await asyncio.Event().wait()

    graph.run("CREATE (:A)-[:R]->({n: 1})")
    has_started = False
    monkeypatch.setattr(broker.engine.database, "version", cut_once)
    async with nearmatch_client.connect(relay.url) as client, client.diagnose(TYPO) as reply:
        has_started = True
        assert [event.type async for event in reply.events()] == ["started", "diagnosis", "done"]


def test_half_a_history_is_not_passed_on():
    channel = Channel(protocol.History(id="1"))
    visit = protocol.Visit(seq=2, token="t", time=0, text="RETURN 1", params={}, options={})
    done = protocol.Done(seq=3, reason="exhausted", stats=protocol.Stats(), found=True)
    reply = [protocol.Started(seq=1, columns=[]), visit, done]
    for event in reply[:2]:
        channel.accept(event)
    channel.interrupt(BrokerUnreachableError())
    assert channel.opening() == [channel.request]
    for event in reply:
        channel.accept(event)
    assert [channel.inbox.get_nowait() for _ in range(channel.inbox.qsize())] == reply


async def test_a_function_keeps_the_token_fresh(start_broker):
    issued = asyncio.Queue()

    async def token():
        issued.put_nowait(None)
        return signed(exp=time.time() + (2 if issued.qsize() == 1 else 600))

    async with (
        nearmatch_client.connect(start_broker(**JWT).url, token=token) as broker,
        broker.query(NUMBERS, credit=1) as answers,
    ):
        while broker.welcome.expires_in < 500:  # noqa: ASYNC110 (there is no event for it)
            await asyncio.sleep(0.05)
        assert len([answer async for answer in answers]) == 40
    assert issued.qsize() == 2


async def test_a_refused_token_and_an_overload_are_raised_as_themselves(start_broker):
    url = start_broker(capacity=1, **JWT).url
    with pytest.raises(QueryError, match="not one of"):
        async with nearmatch_client.connect(url, token="wrong"):
            pass
    async with (
        nearmatch_client.connect(url, token=signed()) as broker,
        broker.query(NUMBERS, credit=1),
    ):
        with pytest.raises(QueryError) as refusal:
            await rows(broker.query(NUMBERS))
    assert (refusal.value.code, refusal.value.retry_after) == ("overloaded", 1)


async def test_a_new_query_leaves_a_draining_broker_that_holds_a_paused_one(
    relay, broker, start_broker
):
    async with (
        nearmatch_client.connect(relay.url) as client,
        client.query(NUMBERS, credit=1) as paused,
    ):
        await anext(paused)
        broker.listener.service.gate.is_draining = True
        relay.target = start_broker().url
        assert await rows(client.query("RETURN 1")) == [1]
        assert len([answer async for answer in paused]) == 39


def test_a_subscription_that_has_rejoined_forgets_its_refusals():
    channel = Channel(protocol.Subscribe(id="1", text="RETURN 1", credit=1))
    first_result = [protocol.Started(seq=1, columns=[]), protocol.Ready(seq=2)]
    for event in first_result:
        channel.accept(event)
    channel.interrupt(BrokerUnreachableError())
    channel.refused_since = 1.0
    for event in first_result:
        channel.accept(event)
    assert channel.refused_since is None


def test_an_extension_has_what_a_loop_left_unread(broker):
    with nearmatch_client.sync.connect(broker.url) as client:
        with client.query(NUMBERS, credit=9) as answers:
            next(answers)
        with client.extend(answers) as further:
            assert [answer.row[0] for answer in further] == list(range(2, 41))


def test_delays_are_spread_and_grow_to_a_bound():
    runs = [list(islice(back_off(), 12)) for _ in range(200)]
    assert len({run[0] for run in runs}) == 200
    assert max(run[0] for run in runs) <= 0.1 < 4 < max(run[-1] for run in runs) <= 5


def test_a_session_in_the_sync_client(graph, start_broker, redis_url):
    graph.run("UNWIND [1, 2] AS n CREATE (:A)-[:R]->({n: n})")
    with nearmatch_client.sync.connect(start_broker(graph_name="sync").url) as broker:
        with broker.query(TYPO, rows_per_rewrite=1, **SUBSTITUTE) as answers:
            [first] = answers
        with broker.extend(answers, rewrite=first.rewrite.rewrite) as further:
            assert sorted(first.row + next(further).row) == [1, 2]
        broker.choose(further, first.rewrite.rewrite)
        [visit] = broker.history()
        assert [choice.cypher for choice in visit.chosen] == [first.rewrite.cypher]
        graph.run("MATCH (n) DETACH DELETE n")
        with broker.reopen(visit) as again:
            assert [answer.row for answer in again] == [first.row]
        with redis.from_url(redis_url) as store:
            store.flushall()
        with broker.reopen(visit) as afresh:
            assert list(afresh) == []
