import socket
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosed

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.server.sockets import QUEUE_BYTES, Socket
from nearmatch.server.tokens import hash_key
from tests.support.servers import wait_for

NUMBERS = "UNWIND range(1, 5) AS n RETURN n"
TYPO = "MATCH (:A)-[:X]->(b) RETURN b.n"


@pytest.fixture
def limited(start_broker, request):
    """Start a broker on which the key `ann` has limits, and the key `bob` has the usual ones."""

    def start(redis=None, **limits):
        users = {
            f"{name} {request.node.name}": {"keys": [hash_key(name)], "limits": own}
            for name, own in (("ann", limits), ("bob", {}))
        }
        return start_broker(users=users, **{"redis": redis} if redis else {})

    return start


def test_without_sign_in_there_is_no_limit_unless_one_is_set(start_broker):
    for limits in {}, {"timeout": 9}:
        with start_broker(limits=limits).connect() as wire:
            assert wire.hello(None)["limits"] == limits


def test_connections(limited):
    broker = limited(connections=1)
    with broker.connect("ann"), broker.connect("bob"), broker.connect() as second:
        assert second.hello("ann")["code"] == "overloaded"
        with pytest.raises(ConnectionClosed, match="1013"):
            second.receive()

    def is_let_in():
        with broker.connect() as wire:
            return wire.hello("ann")["type"] == "welcome"

    wait_for(is_let_in)


def test_operations_count_over_all_of_a_users_connections(limited):
    broker = limited(operations=1)
    with broker.connect("ann") as wire:
        wire.query("q", NUMBERS, credit=0)
        wire.until("started")
        refusal = broker.ask(NUMBERS, token="ann").last
        assert (refusal["code"], refusal["retry_after"]) == ("overloaded", 1)
        assert len(broker.ask(NUMBERS, token="bob").rows()) == 5
        wire.send(type="more", id="q", rows=5)
        assert len(wire.finish().rows()) == 5
        assert len(broker.ask(NUMBERS, token="ann").rows()) == 5


def test_the_rate_holds_across_brokers(limited):
    brokers = [limited(rate=2), limited(rate=2)]
    ends = [brokers[turn % 2].ask("RETURN 1", token="ann").last for turn in range(3)]
    assert [end.get("code") for end in ends] == [None, None, "overloaded"]
    assert 0 < ends[-1]["retry_after"] <= 30.001
    assert brokers[0].ask("RETURN 1", token="bob").rows() == [[1]]


def test_the_rate_holds_on_one_broker_without_redis(limited):
    broker = limited(redis=f"redis://127.0.0.1:{free_port()}", rate=1)
    ends = [broker.ask("RETURN 1", token="ann").last.get("code") for _ in range(2)]
    assert ends == [None, "overloaded"]


@pytest.mark.parametrize(
    "options", [{"max_cost": 9}, {"max_cost": 0.4, "costs": {"substitute_type": 0.1}}]
)
def test_no_request_raises_the_cost(graph, limited, options):
    graph.run("CREATE (:A)-[:R]->({n: 1})")
    broker = limited(max_cost=0.5)
    stream = broker.ask(TYPO, token="ann", **options)
    further = broker.request("ann", type="extend", token=stream.token, options={"max_cost": 9})
    assert (stream.rows(), stream.warnings, further.rows()) == ([], ["limited"], [])
    with broker.connect("ann") as wire:
        wire.query("q", TYPO, type="subscribe", **options)
        wire.until("ready")
    assert [event["type"] for event in wire.events[1:]] == ["started", "warning", "tier", "ready"]


def test_no_request_raises_the_time(graph, limited):
    endless = "UNWIND range(1, 2000000000) AS n WITH n WHERE n % 7 = 7 RETURN n"
    stream = limited(timeout=0.2).ask(endless, token="ann", timeout=600)
    assert (stream.last["reason"], stream.warnings) == ("timeout", ["limited"])
    wait_for(lambda: not graph.busy())


def test_at_capacity_new_work_is_refused_and_running_work_ends_well(start_broker):
    with start_broker(capacity=2).connect() as wire:
        for id in "abc":
            wire.query(id, NUMBERS, credit=0)
        refusal = wire.finish("c").last
        assert (refusal["code"], refusal["retryable"]) == ("overloaded", True)
        for id in "ab":
            wire.send(type="more", id=id, rows=5)
            assert len(wire.finish(id).rows()) == 5


def test_a_client_that_does_not_read_has_one_frame_queued_past_the_bound(broker, monkeypatch):
    sizes, write = [], Socket.write

    async def measuring(self, frame):
        await write(self, frame)
        sizes.append(self.transport.get_write_buffer_size())

    monkeypatch.setattr(Socket, "write", measuring)
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", urlsplit(broker.url).port))
    with broker.connect(sock=narrow, max_queue=1) as wire:
        for id in map(str, range(30)):
            wire.query(id, "UNWIND range(1, 4) AS n RETURN $text", {"text": "x" * 100_000})
        wait_for(lambda: max(sizes, default=0) > QUEUE_BYTES)
        assert [len(wire.finish(str(id)).rows()) for id in range(30)] == [4] * 30
    assert max(sizes) < QUEUE_BYTES + 401_000
