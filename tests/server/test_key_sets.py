"""Which tokens an issuer's keys verify, and what a bad refresh does to the known keys."""

import asyncio
import json
import time
from contextlib import asynccontextmanager

import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa
from jwt.algorithms import get_default_algorithms
from jwt.utils import base64url_encode

from nearmatch.config.settings import Settings
from nearmatch.runtime.errors import UnauthorizedError, UnavailableError
from nearmatch.server import issuer as intervals
from nearmatch.server import jwks
from nearmatch.server.tokens import open_tokens
from tests.support.issuer import Request, running_issuer
from tests.support.servers import wait_for

RSA = rsa.generate_private_key(65537, 2048)
KEYS = {
    "RSA": (RSA, {"RS256", "RS384", "RS512", "PS256", "PS384", "PS512"}),
    "P-256": (ec.generate_private_key(ec.SECP256R1()), {"ES256"}),
    "P-384": (ec.generate_private_key(ec.SECP384R1()), {"ES384"}),
    "P-521": (ec.generate_private_key(ec.SECP521R1()), {"ES512"}),
    "secp256k1": (ec.generate_private_key(ec.SECP256K1()), {"ES256K"}),
    "Ed25519": (ed25519.Ed25519PrivateKey.generate(), {"EdDSA", "Ed25519"}),
    "Ed448": (ed448.Ed448PrivateKey.generate(), {"EdDSA", "Ed448"}),
}
SIGNERS = get_default_algorithms()
SIGNERS |= dict.fromkeys(("Ed25519", "Ed448"), SIGNERS["EdDSA"])


@pytest.fixture
def issuer():
    with running_issuer() as issuer:
        yield issuer


def entry(kind, **more):
    key, fitting = KEYS[kind]
    return SIGNERS[min(fitting)].to_jwk(key.public_key(), as_dict=True) | {"kid": "1", **more}


def token(kind, algorithm):
    """Sign as the algorithm says if the key can, even on the wrong curve. Else only name it."""
    key, fitting = KEYS[kind]
    parts = {"alg": algorithm, "kid": "1"}, {"sub": "ann", "exp": time.time() + 600}
    message = b".".join(base64url_encode(json.dumps(part).encode()) for part in parts)
    is_alike = str(algorithm)[:2] in {name[:2] for name in fitting}
    signature = SIGNERS[algorithm if is_alike else min(fitting)].sign(message, key)
    return (message + b"." + base64url_encode(signature)).decode()


def sending(*entries):
    return lambda request: request.send(200, json.dumps({"keys": entries}))


@asynccontextmanager
async def signing_in(issuer):
    """Yield a function that says whether a token is accepted."""

    async def accepts(token):
        try:
            return (await tokens.verify(token)).user.name == "ann"
        except (UnauthorizedError, UnavailableError):
            return False

    async with open_tokens(Settings(jwt_jwks_url=issuer.url)) as tokens:
        yield accepts


async def accepted(issuer, kind, *entries):
    issuer.answer = sending(*entries)
    async with signing_in(issuer) as accepts:
        return {str(a) for a in [*SIGNERS, None, ["RS256"]] if await accepts(token(kind, a))}


@pytest.mark.parametrize("kind", KEYS)
async def test_a_key_without_alg_takes_just_the_algorithms_that_fit_it(issuer, kind):
    assert await accepted(issuer, kind, entry(kind)) == KEYS[kind][1]


@pytest.mark.parametrize(
    ("kind", "named", "expected"),
    [
        ("RSA", ["PS256"], {"PS256"}),
        ("RSA", ["RS256", "RS512"], {"RS256", "RS512"}),
        ("RSA", ["RSA-OAEP"], set()),
        ("P-256", ["ES384"], set()),
        ("Ed25519", ["Ed25519"], {"Ed25519"}),
    ],
)
async def test_a_key_with_alg_takes_no_other(issuer, kind, named, expected):
    assert await accepted(issuer, kind, *(entry(kind, alg=name) for name in named)) == expected


async def test_a_key_that_is_published_with_its_private_parts_verifies(issuer):
    whole = SIGNERS["RS256"].to_jwk(RSA, as_dict=True) | {"kid": "1"}
    assert await accepted(issuer, "RSA", whole) == KEYS["RSA"][1]


async def is_known_after(issuer, monkeypatch, answer):
    """Whether the key "1" works after a refresh gets this answer. Later ones must still work."""
    monkeypatch.setattr(intervals, "REFRESH_INTERVAL", 0.01)
    monkeypatch.setattr(intervals, "RETRY_INTERVAL", 0.01)

    async def refresh(answer):
        issuer.answer, before = answer, len(issuer.requests)
        await asyncio.to_thread(wait_for, lambda: len(issuer.requests) > before + 2)

    async with signing_in(issuer) as accepts:
        assert await accepts(issuer.token())
        await refresh(answer)
        is_known = await accepts(issuer.token())
        issuer.published = ["3"]
        await refresh(Request.send_keys)
        assert (await accepts(issuer.token("3")), await accepts(issuer.token())) == (True, False)
    return is_known


FAILURES = {
    "entries that are no keys": sending(None, 7, "1", [], {}),
    "its own entry is cut short": sending({"kid": "1", "kty": "EC", "crv": "P-256"}),
    "only malformed keys": sending(entry("RSA", kid="2", n=5), entry("P-256", kid="4", crv=[])),
    "its own entry is malformed beside a good one": sending(
        entry("P-256", x="AA"), entry("RSA", kid="2")
    ),
    "an id that is a number": sending(entry("P-256", kid=1)),
    "an id that is a list": sending(entry("P-256", kid=["1"])),
    "a shared secret": sending({"kid": "1", "kty": "oct", "k": "c2VjcmV0"}),
    "keys that are no list": lambda r: r.send(200, '{"keys": {"1": {}}}'),
    "a number of endless digits": lambda r: r.send(200, '{"keys": [' + "1" * 9000 + "]}"),
    "a port that cannot be": lambda r: r.send(302, Location="http://127.0.0.1:99999/keys"),
}


@pytest.mark.parametrize("failure", FAILURES)
async def test_a_known_key_outlasts_a_failed_refresh(issuer, monkeypatch, failure):
    assert await is_known_after(issuer, monkeypatch, FAILURES[failure])


async def test_a_known_key_outlasts_an_error_that_nobody_foresaw(issuer, monkeypatch):
    async def read(response, real=jwks._read):
        if response.status_code == 418:
            raise RuntimeError
        return await real(response)

    monkeypatch.setattr(jwks, "_read", read)
    assert await is_known_after(issuer, monkeypatch, lambda request: request.send(418))


@pytest.mark.parametrize(
    "left", [[], [entry("RSA", use="enc")], [7, {"kid": "4"}, entry("RSA", kid="2")]]
)
async def test_a_key_that_a_readable_set_leaves_out_is_withdrawn(issuer, monkeypatch, left):
    assert not await is_known_after(issuer, monkeypatch, sending(*left))
