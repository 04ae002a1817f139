"""API keys and JWTs: issue them, and find whose one is."""

import hashlib
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

import jwt

from nearmatch.config.settings import Settings
from nearmatch.config.users import User
from nearmatch.runtime.background import keep_running
from nearmatch.runtime.errors import SetupError, UnauthorizedError
from nearmatch.runtime.tasks import task_group
from nearmatch.server.issuer import IssuerKeys

_SHARED = ["HS256", "HS384", "HS512"]
_CLOCK_SKEW = 30
"""Seconds by which an issuer's clock may be ahead. Expiry has no such allowance."""


class SignIn(NamedTuple):
    user: User
    expires: float | None = None
    """In seconds since the epoch."""


def new_key() -> str:
    return f"nm_{secrets.token_urlsafe(32)}"


def hash_key(key: str) -> str:
    """A key is 256 random bits, so it needs neither a salt nor a slow hash."""
    return f"sha256:{hashlib.sha256(key.encode(errors='replace')).hexdigest()}"


def new_jwt(settings: Settings, user: str, seconds: float) -> str:
    if not settings.jwt_secret:
        raise SetupError("A JWT is signed with the setting jwt_secret, which is not set.")
    claims = {
        settings.jwt_user_claim: user,
        "iss": settings.jwt_issuer,
        "aud": settings.jwt_audience,
        "exp": round(time.time() + seconds),
    }
    given = {name: value for name, value in claims.items() if value is not None}
    return jwt.encode(given, settings.jwt_secret.get_secret_value(), _SHARED[0])


class Tokens:
    def __init__(self, settings: Settings, issuer: IssuerKeys | None) -> None:
        self._settings = settings
        self._issuer = issuer
        self._holders: dict[str, str] = {}
        for name, account in settings.users.items():
            for key in account.keys:
                if self._holders.setdefault(key, name) != name:
                    raise SetupError(
                        f"The users {self._holders[key]} and {name} have the same key."
                    )

    async def verify(self, token: str | None) -> SignIn:
        """Raise UnauthorizedError, or UnavailableError if the issuer may yet have the key."""
        settings = self._settings
        if not settings.has_sign_in:
            return SignIn(settings.user(""))
        if not token:
            raise UnauthorizedError(
                "This broker needs a token, in `hello`. For a command, set NEARMATCH_TOKEN."
            )
        if name := self._holders.get(hash_key(token)):
            return SignIn(settings.user(name))
        if token.count(".") != 2:
            raise UnauthorizedError("The token is not one of this broker's keys.")
        try:
            claims = await self._claims(token)
        except (jwt.PyJWTError, ValueError) as error:
            raise UnauthorizedError(f"The token is refused: {_cause(error)}.") from None
        if not (isinstance(name := claims[settings.jwt_user_claim], str) and name):
            raise UnauthorizedError(f"The token's `{settings.jwt_user_claim}` names no user.")
        return SignIn(settings.user(name), float(claims["exp"]))

    async def _claims(self, token: str) -> dict[str, Any]:
        """The token chooses between our keys. Each key has its own algorithms."""
        settings = self._settings
        header = jwt.get_unverified_header(token)
        algorithm = header.get("alg")
        key: str | jwt.PyJWK
        if algorithm in _SHARED and settings.jwt_secret:
            key, algorithms = settings.jwt_secret.get_secret_value(), _SHARED
        elif algorithm not in _SHARED and self._issuer:
            key = await _issuers_key(self._issuer, header.get("kid"), str(algorithm))
            algorithms = [key.algorithm_name]
        else:
            raise jwt.InvalidAlgorithmError("this broker has no key for its algorithm")
        claims = jwt.decode(
            token,
            key,
            algorithms,
            issuer=settings.jwt_issuer,
            audience=settings.jwt_audience,
            leeway=_CLOCK_SKEW,
            options={"require": ["exp", settings.jwt_user_claim]},
        )
        if float(claims["exp"]) <= time.time():
            raise jwt.ExpiredSignatureError
        return claims


async def _issuers_key(issuer: IssuerKeys, key_id: str | None, algorithm: str) -> jwt.PyJWK:
    if not key_id:
        raise jwt.InvalidTokenError("it has no `kid` to name its key")
    if not (key := await issuer.find(key_id)):
        raise jwt.InvalidTokenError("its issuer has no such key")
    if algorithm not in key:
        raise jwt.InvalidAlgorithmError(f"its key takes only {', '.join(key)}")
    return key[algorithm]


def _cause(error: Exception) -> str:
    match error:
        case jwt.ExpiredSignatureError():
            return "it has expired"
        case jwt.InvalidSignatureError():
            return "its signature is wrong"
        case jwt.DecodeError() | ValueError():
            return "it is malformed"
    return str(error)[:1].lower() + str(error)[1:].rstrip(".")


@asynccontextmanager
async def open_tokens(settings: Settings) -> AsyncIterator[Tokens]:
    """Keep the issuer's keys fresh, if there is an issuer, until the block is left."""
    issuer = IssuerKeys(settings.jwt_jwks_url) if settings.jwt_jwks_url else None
    tokens = Tokens(settings, issuer)
    async with task_group() as tasks:
        if issuer:
            tasks.start_soon(keep_running, "key_set", issuer.keep_fresh)
        yield tokens
        tasks.cancel_scope.cancel()
