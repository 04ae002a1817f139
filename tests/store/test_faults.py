"""Lost replies, evictions, failovers and a Redis that is full."""

import pytest

from nearmatch.config.settings import Settings
from nearmatch.runtime.errors import SetupError
from nearmatch.store.connection import Store, StoreUnavailableError, open_store, owned_key
from nearmatch.store.history import add_record, get_records
from nearmatch.store.journals import Journal, Opening
from tests.support import redises
from tests.support.relay import relay_to


@pytest.fixture
def node(tmp_path):
    with redises.Node(tmp_path) as node:
        yield node


@pytest.mark.parametrize("protocol", [2, 3])
@pytest.mark.server
async def test_an_append_may_come_twice_and_out_of_turn(node, protocol):
    async def append(number, chunk, opening=None):
        journal._chunks = number
        assert await journal.append(chunk, b"after " + chunk, opening)
        return int(node.client.hget(owned_key("sizes", "ann"), "total"))

    async with open_store(f"{node.url}?protocol={protocol}") as store:
        journal = Journal(store, Settings(), "ann", "token")
        opening = 0, b"a", Opening(b"head", b"visit")
        first = await append(*opening)
        later = [opening, (1, b"b"), (1, b"bc"), (1, b"bc"), (1, b"b"), opening]
        assert [await append(*call) - first for call in later] == [0, 1, 2, 2, 2, 2]
        contents = await journal.read()
        assert (contents.chunks, contents.state) == ([b"a", b"bc"], b"after bc")
        assert await get_records(store, "ann") == [b"visit"]


@pytest.mark.server
async def test_an_eviction_does_not_use_up_a_users_room(node):
    async def keep(token, size):
        journal = Journal(store, Settings(user_session_bytes=10_000), "ann", token)
        await journal.append(b"x" * size, b"", Opening(b""))
        return journal

    async with open_store(node.url) as store:
        await keep("old", 8000)
        node.client.delete(owned_key("sessions", "ann"))
        first, _ = await keep("first", 1), await keep("second", 1)
        assert (await first.read()).chunks == [b"x"]


@pytest.mark.server
async def test_an_address_is_followed_to_its_new_master(node, tmp_path):
    # As it stops, the successor would otherwise wait for its new replica to catch up.
    with redises.Node(tmp_path, "shutdown-timeout 0") as successor, relay_to(node.url) as relay:
        async with open_store(relay.url.replace("ws", "redis")) as store:
            await add_record(store, "ann", b"before")
            relay.target = successor.url
            node.client.replicaof("127.0.0.1", successor.port)
            with pytest.raises(StoreUnavailableError, match="read only"):
                await add_record(store, "ann", b"during")
            await add_record(store, "ann", b"after")
            assert await get_records(store, "ann") == [b"after"]


def test_queries_answer_while_redis_is_full(graph, start_broker, node):
    graph.run("CREATE (:B {n: 1})")
    node.client.config_set("maxmemory", 1)
    stream = start_broker(redis=node.url, limits={"rate": 100}).ask("MATCH (a:A) RETURN a.n")
    assert (stream.rows(), stream.token, stream.complete) == ([[1]], None, True)
    assert node.client.dbsize() == 0


def test_replies_must_stay_bytes():
    with pytest.raises(SetupError, match="leave out decode_responses"):
        Store("redis://127.0.0.1:1?decode_responses=true")


async def test_an_option_that_only_a_single_server_takes_is_named():
    with pytest.raises(StoreUnavailableError, match="cluster has no option 'retry_on_timeout'"):
        await Store("redis://127.0.0.1:1,127.0.0.1:2?retry_on_timeout=true").ping()
