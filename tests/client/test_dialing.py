"""Where websockets' defaults and limits would surprise the client's user."""

import pytest

import nearmatch_client
from nearmatch.embedded.neo4j_server import free_port
from nearmatch.server import listener
from nearmatch_client import BrokerUnreachableError, QueryError, dialing, link
from nearmatch_client.hosts import is_loopback
from nearmatch_client.protocol import MOST_FRAME_BYTES


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
async def test_loopback_is_not_reached_through_a_proxy(broker, monkeypatch, host):
    monkeypatch.setenv("ws_proxy", f"http://127.0.0.1:{free_port()}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    async with nearmatch_client.connect(broker.url.replace("127.0.0.1", host)) as client:
        assert client.welcome.version


async def test_the_explorers_address_leads_to_the_broker(broker):
    async with nearmatch_client.connect(broker.url.replace("ws:", "http:") + "/#v=1") as client:
        assert client.welcome.version


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("https://example.org/graph/", "wss://example.org/graph/ws"),
        ("HTTP://example.org:8765/ws", "ws://example.org:8765/ws"),
        ("wss://example.org/own/path", "wss://example.org/own/path"),
    ],
)
def test_where_the_websocket_is(url, address):
    assert dialing._websocket_address(url).geturl() == address


@pytest.mark.parametrize(
    ("host", "is_surely_ours", "bypasses_proxy"),
    [
        ("127.0.0.2", True, True),
        ("::1", True, True),
        ("localhost", True, True),
        ("broker.localhost", False, True),
        ("localhost.example", False, False),
        ("0.0.0.0", False, False),
        ("", False, False),
    ],
)
def test_which_hosts_are_loopback(host, is_surely_ours, bypasses_proxy):
    assert (is_loopback(host), dialing._bypasses_proxy(host)) == (is_surely_ours, bypasses_proxy)


async def test_a_request_is_serialised_once(broker, monkeypatch):
    serialised = []

    def to_frame(request):
        serialised.append(request.type)
        return dialing.to_frame(request)

    monkeypatch.setattr(link, "to_frame", to_frame)
    async with nearmatch_client.connect(broker.url) as client:
        assert [answer.row for answer in await client.ask("RETURN 1")] == [[1]]
    assert serialised.count("query") == 1


async def test_a_request_that_is_too_large_fails_alone(broker):
    async with (
        nearmatch_client.connect(broker.url) as client,
        client.query("UNWIND range(1, 5) AS n RETURN n", credit=1) as other,
    ):
        with pytest.raises(QueryError, match="too large") as refusal:
            await client.ask("RETURN $text", {"text": "x" * MOST_FRAME_BYTES})
        assert (refusal.value.code, len([answer async for answer in other])) == ("too_large", 5)


async def test_a_connection_that_closes_in_the_middle_of_a_request_is_replaced(
    start_broker, monkeypatch
):
    monkeypatch.setattr(listener, "MOST_FRAME_BYTES", 1000)
    async with nearmatch_client.connect(start_broker().url) as client:
        with pytest.raises(BrokerUnreachableError, match="message too big"):
            await client.ask("RETURN $text", {"text": "x" * (MOST_FRAME_BYTES - 1000)})
        assert [answer.row for answer in await client.ask("RETURN 1")] == [[1]]
