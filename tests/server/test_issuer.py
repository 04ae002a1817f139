"""Signing in with the keys of an issuer, which rotates them, moves, fails and hangs."""

import asyncio
import socket
from contextlib import ExitStack

import pytest
import trustme

import nearmatch_client
from nearmatch.embedded.neo4j_server import free_port
from nearmatch.server import issuer as intervals
from nearmatch.server import jwks
from tests.server.test_sign_in import SECRET, close_code, signed
from tests.support import node
from tests.support.issuer import Request, running_issuer
from tests.support.servers import wait_for

NEVER = 3600


@pytest.fixture
def issuer():
    with running_issuer() as issuer:
        yield issuer


@pytest.fixture
def secure_issuer(certificate_authority, monkeypatch):
    authority, path = certificate_authority
    monkeypatch.setenv("SSL_CERT_FILE", str(path))
    with running_issuer(authority.issue_cert("127.0.0.1")) as issuer:
        yield issuer


@pytest.fixture
def start(start_broker, issuer):
    """Start a broker, and return it once it knows the issuer's first key."""

    def start():
        broker = start_broker(jwt_jwks_url=issuer.url)
        assert verdict(broker, issuer.token()) == "welcome"
        return broker

    return start


@pytest.fixture
def failure(start_broker, issuer, caplog):
    """Start a broker on a URL that fails. Return what it tells a client, and what it logs."""

    def failure(url):
        with start_broker(jwt_jwks_url=url).connect() as wire:
            error = wire.hello(issuer.token())
            assert (error["code"], close_code(wire)) == ("unavailable", 1013)
        assert error["retry_after"] > 0
        assert "127.0.0.1" not in error["message"]
        logged = next(r.fields for r in caplog.records if r.name == intervals.__name__)
        assert logged["cause"] in error["message"]
        return error["message"], logged

    return failure


def hello(broker, token):
    with broker.connect() as wire:
        return wire.hello(token)


def verdict(broker, token):
    return hello(broker, token).get("code", "welcome")


def redirect_to(location, status=302):
    def answer(request):
        if request.path == "/moved":
            request.send_keys()
        else:
            request.send(status, Location=location)

    return answer


def fail_next(issuer, count):
    """Have the issuer fail so many requests, and then publish the key "2"."""
    last = len(issuer.requests) + count
    issuer.published = ["1", "2"]
    issuer.answer = lambda r: r.send(503) if len(issuer.requests) <= last else r.send_keys()


def test_only_the_issuers_keys_sign_in(start, issuer):
    broker = start()
    for token, cause in [
        (issuer.token("1", signer="2"), "signature is wrong"),
        (issuer.token("2"), "no such key"),
        (issuer.token(""), "no `kid`"),
        (signed(SECRET, "HS256", {"kid": "1"}), "no key for its algorithm"),
    ]:
        error = hello(broker, token)
        assert (error["code"], cause in error["message"]) == ("unauthorized", True)


def test_odd_entries_of_a_key_set_are_passed_over(start, issuer):
    [key] = issuer.public_keys()
    odd = [7, {"kty": "oct"}, key | {"alg": "none"}, key | {"kid": "2", "use": "enc"}]
    issuer.answer = lambda request: request.send_keys(*odd)
    assert verdict(start(), issuer.token("2", signer="1")) == "unauthorized"


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_is_followed(start, issuer, status):
    issuer.answer = redirect_to("/moved", status)
    start()
    assert [request.path for request in issuer.requests] == ["/keys", "/moved"]


def test_the_body_of_a_redirect_is_not_read(start, issuer, secure_issuer):
    issuer.answer = lambda request: request.flood(302, Location=secure_issuer.url)
    secure_issuer.public_keys = issuer.public_keys
    start()
    assert len(secure_issuer.requests) == 1


def test_no_redirect_leads_from_https_to_http(failure, issuer, secure_issuer):
    secure_issuer.answer = redirect_to(issuer.url)
    assert "from https to an address without TLS" in failure(secure_issuer.url)[0]
    assert issuer.requests == []


def test_the_broker_gives_its_own_name(start, issuer):
    issuer.answer = lambda r: (
        r.send(403) if "python" in r.headers["User-Agent"].lower() else r.send_keys()
    )
    start()
    assert issuer.requests[0].headers["User-Agent"].startswith("nearmatch/")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda r: r.send(403, "private words"), "status 403"),
        (lambda r: r.send(200, "<h1>private words</h1>"), "not a key set"),
        (lambda r: r.send(200, '{"jwks_uri": "private words"}'), "not a key set"),
        (lambda r: r.send(200, "[" * 100_000), "not a key set"),
        (lambda r: r.send(200, '{"keys": []}'), "no signing key"),
        (lambda r: r.wfile.write(b"private words\r\n\r\n"), "request failed"),
        (lambda r: r.flood(200), "larger than 1 MiB"),
        (redirect_to("/keys"), "more than 5 times"),
        (redirect_to("ftp://127.0.0.1/keys"), "request failed"),
    ],
)
def test_a_bad_answer_is_named(failure, issuer, answer, cause):
    issuer.answer = answer
    message, logged = failure(f"{issuer.url}?key=hunter2")
    assert cause in message
    assert "private words" not in message
    assert (logged["url"], "hunter2" in str(logged)) == (issuer.url, False)


@pytest.mark.parametrize(
    "answer",
    [
        Request.hang,
        lambda r: r.drip(b"HTTP/1.0 200 OK\r\nServer:"),
        lambda r: r.drip(b"HTTP/1.0 200 OK\r\n\r\n"),
    ],
    ids=["silence", "headers", "body"],
)
def test_a_slow_answer_is_given_up(failure, issuer, monkeypatch, answer):
    monkeypatch.setattr(jwks, "FETCH_TIMEOUT", 0.5)
    issuer.answer = answer
    assert "no whole answer within 0.5 s" in failure(issuer.url)[0]


def test_a_closed_port_is_named(failure):
    assert "refused" in failure(f"http://127.0.0.1:{free_port()}/keys")[0]


def test_an_untrusted_certificate_is_named(failure):
    with running_issuer(trustme.CA().issue_cert("127.0.0.1")) as stranger:
        message, logged = failure(stranger.url)
    assert "certificate is not trusted" in message
    assert "issuer certificate" in logged["detail"]


def test_an_issuer_without_tls_is_named(failure, issuer):
    assert "TLS failed" in failure(issuer.url.replace("http", "https"))[0]


def test_an_unknown_name_is_named(failure, monkeypatch):
    def resolve(host, *args, real=socket.getaddrinfo, **options):
        if host in ("issuer.invalid", b"issuer.invalid"):
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return real(host, *args, **options)

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setenv("no_proxy", "*")
    assert "DNS" in failure("https://issuer.invalid/keys")[0]


def test_a_key_works_as_soon_as_it_is_published(start, issuer):
    broker = start()
    issuer.published = ["1", "2"]
    assert verdict(broker, issuer.token("2")) == "welcome"


def test_unknown_keys_cause_few_fetches_and_may_try_again(start, issuer, monkeypatch):
    monkeypatch.setattr(intervals, "REFETCH_INTERVAL", NEVER)
    broker = start()
    first, *later = [hello(broker, issuer.token(f"made up {n}")) for n in range(20)]
    assert (first["code"], len(issuer.requests)) == ("unauthorized", 2)
    assert {(e["code"], e["retryable"], e["retry_after"] > 1) for e in later} == {
        ("unavailable", True, True)
    }


def test_a_fetch_that_began_before_the_token_came_gives_no_verdict(start, issuer, monkeypatch):
    monkeypatch.setattr(intervals, "REFRESH_INTERVAL", 0.05)
    monkeypatch.setattr(jwks, "FETCH_TIMEOUT", NEVER)
    broker = start()
    issuer.answer = Request.hang
    assert issuer.is_hanging.wait(30)
    with broker.connect() as wire:
        wire.send(type="hello", token=issuer.token("2"))
        assert verdict(broker, issuer.token()) == "welcome"
        issuer.released.set()
        assert wire.receive()["code"] == "unavailable"


def test_known_keys_serve_while_the_issuer_hangs(start, issuer, monkeypatch):
    monkeypatch.setattr(jwks, "FETCH_TIMEOUT", NEVER)
    broker = start()
    issuer.answer, issuer.published = Request.hang, ["1", "2"]
    with ExitStack() as stack:
        waiting = [stack.enter_context(broker.connect()) for _ in range(5)]
        for wire in waiting:
            wire.send(type="hello", token=issuer.token("2"))
        wait_for(lambda: len(issuer.requests) == 2)
        assert verdict(broker, issuer.token()) == "welcome"
        issuer.released.set()
        assert [wire.receive()["type"] for wire in waiting] == ["welcome"] * 5
    assert len(issuer.requests) == 2


@pytest.mark.parametrize("left", [["2"], []])
def test_a_withdrawn_key_serves_until_the_issuer_answers(start, issuer, monkeypatch, left):
    monkeypatch.setattr(intervals, "REFRESH_INTERVAL", 0.05)
    monkeypatch.setattr(intervals, "RETRY_INTERVAL", 0.05)
    broker = start()

    def wait_for_a_whole_fetch():
        before = len(issuer.requests)
        wait_for(lambda: len(issuer.requests) > before + 2)

    issuer.answer = lambda request: request.send(500)
    wait_for_a_whole_fetch()
    assert verdict(broker, issuer.token()) == "welcome"
    issuer.published, issuer.answer = left, Request.send_keys
    wait_for_a_whole_fetch()
    assert verdict(broker, issuer.token()) != "welcome"


async def test_the_python_client_tries_until_it_is_signed_in(start, issuer, monkeypatch):
    monkeypatch.setattr(intervals, "REFETCH_INTERVAL", 0.3)
    broker = start()
    fail_next(issuer, 2)
    with pytest.raises(nearmatch_client.QueryError, match="status 503"):
        async with nearmatch_client.connect(broker.url, token=issuer.token("2"), reconnect=0):
            pass
    async with nearmatch_client.connect(broker.url, token=issuer.token("2")) as client:
        assert client.welcome.user == "ann"


async def test_the_python_client_repeats_a_refresh_that_is_put_off(start, issuer, monkeypatch):
    monkeypatch.setattr(intervals, "REFETCH_INTERVAL", 0.1)
    monkeypatch.setattr(nearmatch_client.link, "_REFRESH_AT", 0)
    broker = start()
    fail_next(issuer, 1)
    first = [issuer.token()]
    async with nearmatch_client.connect(
        broker.url, token=lambda: first.pop() if first else issuer.token("2", seconds=6000)
    ) as client:
        await asyncio.to_thread(wait_for, lambda: client.welcome.expires_in > 600)
    assert len(issuer.requests) == 3


RECONNECTING = """
import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { connect } from "nearmatch-client";

const { PORT, OLD, NEW } = process.env;
const relay = createServer((near) => near.pipe(createConnection(PORT, "127.0.0.1")).pipe(near));
await once(relay.listen(0, "127.0.0.1"), "listening");
const first = once(relay, "connection");
const tokens = [OLD];
const token = () => tokens.pop() ?? NEW;
const broker = await connect(`ws://127.0.0.1:${relay.address().port}`, { token });
(await first)[0].destroy();
for await (const { row } of broker.query("RETURN 'signed in'")) console.log(row[0]);
process.exit();
"""


def test_the_typescript_client_reconnects_until_it_is_signed_in(start, issuer, monkeypatch):
    monkeypatch.setattr(intervals, "REFETCH_INTERVAL", 0.3)
    port = start().url.rpartition(":")[2]
    fail_next(issuer, 2)
    given = {"PORT": port, "OLD": issuer.token(), "NEW": issuer.token("2")}
    output = node.run("node", "--input-type=module", "--eval", RECONNECTING, **given)
    assert (output, len(issuer.requests)) == ("signed in\n", 4)


CONNECTING = """
import { connect } from "nearmatch-client";

const broker = await connect(process.env.BROKER, { token: process.env.TOKEN });
console.log(broker.welcome.user);
broker.close();
"""


def test_the_typescript_client_tries_until_it_is_signed_in(start, issuer, monkeypatch):
    monkeypatch.setattr(intervals, "REFETCH_INTERVAL", 0.3)
    given = {"BROKER": start().url, "TOKEN": issuer.token("2")}
    fail_next(issuer, 2)
    assert node.run("node", "--input-type=module", "--eval", CONNECTING, **given) == "ann\n"
