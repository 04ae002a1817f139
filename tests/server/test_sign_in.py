import time

import jwt
import pytest
from websockets.exceptions import ConnectionClosed

from nearmatch.server import connection
from nearmatch.server.tokens import hash_key

SECRET = "a secret that is long enough for any of the hashes, at 64 bytes!"
JWT = {"jwt_secret": SECRET, "jwt_issuer": "us", "jwt_audience": "nearmatch"}


def signed(key=SECRET, algorithm="HS256", headers=None, **claims):
    claims = {"sub": "ann", "iss": "us", "aud": "nearmatch", "exp": time.time() + 600} | claims
    return jwt.encode({k: v for k, v in claims.items() if v is not None}, key, algorithm, headers)


def close_code(wire):
    with pytest.raises(ConnectionClosed):
        wire.receive()
    return wire.websocket.close_code


@pytest.fixture
def broker(start_broker):
    return start_broker(users={"bob": {"keys": [hash_key("bob's key")]}}, **JWT)


def test_a_key_or_a_jwt_names_its_user(broker):
    for token, user in ("bob's key", "bob"), (signed(), "ann"):
        with broker.connect() as wire:
            welcome = wire.hello(token)
            wire.query("q", "RETURN 1")
            assert wire.finish().rows() == [[1]]
        assert (welcome["user"], welcome["expires_in"] is None) == (user, user == "bob")
        assert welcome["limits"]["max_cost"] == 5


def test_a_bad_token_is_turned_away_with_its_cause(broker):
    for token, cause in [
        (None, "needs a token"),
        ("eve's key", "not one of"),
        (hash_key("bob's key"), "not one of"),
        ("a.b.c", "malformed"),
        (signed(SECRET[::-1]), "signature is wrong"),
        (signed(None, "none"), "no key for its algorithm"),
        (signed(exp=time.time() - 1), "expired"),
        (signed(exp=None), '"exp"'),
        (signed(nbf=time.time() + 300), "not yet valid"),
        (signed(iss="them"), "issuer"),
        (signed(aud="other"), "udience"),
        (signed(sub=None), '"sub"'),
        (signed(sub=""), "names no user"),
    ]:
        with broker.connect() as wire:
            error = wire.hello(token)
            assert (error["code"], close_code(wire)) == ("unauthorized", 4401)
        assert cause in error["message"]


def test_nothing_runs_before_hello(broker):
    with broker.connect() as wire:
        wire.query("q", "RETURN 1")
        assert (wire.finish().last["code"], close_code(wire)) == ("unauthorized", 4401)


def test_a_silent_connection_is_closed(broker, monkeypatch):
    monkeypatch.setattr(connection, "HELLO_TIMEOUT", 0.05)
    with broker.connect() as wire:
        assert ("hello" in wire.receive()["message"], close_code(wire)) == (True, 4401)


def test_a_connection_ends_with_its_token_unless_that_is_refreshed(broker):
    token = signed(exp=time.time() + 2)
    with broker.connect(token) as kept, broker.connect(token) as lapsed:
        assert kept.hello(signed())["expires_in"] > 500
        lapsed.query("q", "RETURN 1", type="subscribe")
        lapsed.until("ready")
        assert (lapsed.receive()["message"], close_code(lapsed)) == ("The token has expired.", 4401)
        kept.query("q", "RETURN 1")
        assert kept.finish().rows() == [[1]]


def test_a_failed_refresh_changes_nothing(broker):
    with broker.connect(signed()) as wire:
        assert [wire.hello(token)["code"] for token in ("junk", "bob's key")] == [
            "unauthorized"
        ] * 2
        wire.query("q", "RETURN 1")
        assert wire.finish().rows() == [[1]]
