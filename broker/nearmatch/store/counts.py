"""Per-pattern counts.

A key names the data version, so a write needs no invalidation: old keys are never asked for
again, and expire.
"""

import hashlib
import json
import re
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from typing import Any

import anyio
from redis.asyncio import BlockingConnectionPool, Redis
from redis.exceptions import RedisError

from nearmatch.errors import SetupError
from nearmatch.settings import without_password

FORMAT = 1
_LIFETIME = 24 * 3600
_PATIENCE = 1.0
"""Seconds. A cache that is slower than this is not worth waiting for."""
_KEYS_PER_READ = 1000
_STORED = re.compile(rb"(\d{1,18})(\+?)")


class StoreUnavailableError(Exception):
    """Redis did not answer."""


@dataclass(frozen=True, slots=True)
class Count:
    matches: int
    exact: bool
    """False if counting stopped at `matches`."""


def count_key(database: str, version: str, pattern: str, params: Mapping[str, Any]) -> str:
    """`params` are those that the pattern uses, in wire form."""
    question = json.dumps([version, pattern, params], sort_keys=True)
    return f"nearmatch:{FORMAT}:count:{_digest(database)[:16]}:{_digest(question)}"


class Counts:
    def __init__(self, redis: Redis, address: str) -> None:
        self._redis = redis
        self._address = address

    async def get(self, keys: Sequence[str]) -> dict[str, Count]:
        """Return those that are known. A value that is not a count is as good as none."""
        found = {}
        for first in range(0, len(keys), _KEYS_PER_READ):
            some = keys[first : first + _KEYS_PER_READ]
            with self._bounded():
                values = await self._redis.mget(some)
            for key, value in zip(some, values, strict=True):
                if isinstance(value, bytes) and (stored := _STORED.fullmatch(value)):
                    found[key] = Count(int(stored.group(1)), exact=not stored.group(2))
        return found

    async def put(self, key: str, count: Count) -> None:
        with self._bounded():
            await self._redis.set(key, f"{count.matches}{'' if count.exact else '+'}", ex=_LIFETIME)

    async def ping(self) -> None:
        with self._bounded():
            await self._redis.ping()

    @contextmanager
    def _bounded(self) -> Iterator[None]:
        try:
            with anyio.fail_after(_PATIENCE):
                yield
        except (RedisError, OSError) as error:
            cause = str(error).rstrip(".") or "it does not answer"
            raise StoreUnavailableError(f"Cannot use Redis at {self._address}: {cause}.") from error


@asynccontextmanager
async def open_counts(url: str) -> AsyncIterator[Counts]:
    """Connections are made on first use, so that a Redis that is down stops nothing."""
    address = without_password(url)
    try:
        # The default pool raises when it is full; this one waits.
        pool = BlockingConnectionPool.from_url(url, max_connections=32)
    except ValueError as error:
        raise SetupError(f"Cannot use {address}: {error}.") from None
    redis = Redis.from_pool(pool)
    try:
        yield Counts(redis, address)
    finally:
        with anyio.move_on_after(_PATIENCE, shield=True):
            await redis.aclose()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()
