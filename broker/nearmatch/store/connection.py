"""The connection to Redis, and the form of every key.

A key names the data version where that matters, so a write needs no invalidation: old keys are
never asked for again, and expire.
"""

import hashlib
import json
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import anyio
from redis.asyncio import BlockingConnectionPool, Redis
from redis.exceptions import RedisError

from nearmatch.errors import SetupError
from nearmatch.settings import without_password

FORMAT = 1
_PATIENCE = 1.0
"""Seconds. A cache that is slower than this is not worth waiting for."""


class StoreUnavailableError(Exception):
    """Redis did not answer."""


class Store:
    def __init__(self, redis: Redis, address: str) -> None:
        self._redis = redis
        self._address = address

    @contextmanager
    def asking(self) -> Iterator[Redis]:
        """Raise StoreUnavailableError if the block fails in Redis, or takes too long."""
        try:
            with anyio.fail_after(_PATIENCE):
                yield self._redis
        except (RedisError, OSError) as error:
            cause = str(error).rstrip(".") or "it does not answer"
            raise StoreUnavailableError(f"Cannot use Redis at {self._address}: {cause}.") from error

    async def ping(self) -> None:
        with self.asking() as redis:
            await redis.ping()


@asynccontextmanager
async def open_store(url: str) -> AsyncIterator[Store]:
    """Connections are made on first use, so that a Redis that is down stops nothing."""
    address = without_password(url)
    try:
        # The default pool raises when it is full; this one waits.
        pool = BlockingConnectionPool.from_url(url, max_connections=32)
    except ValueError as error:
        raise SetupError(f"Cannot use {address}: {error}.") from None
    redis = Redis.from_pool(pool)
    try:
        yield Store(redis, address)
    finally:
        with anyio.move_on_after(_PATIENCE, shield=True):
            await redis.aclose()


def key_for(kind: str, database: str, *question: object) -> str:
    """`database` is its identity, and `question` is anything that JSON holds."""
    asked = json.dumps(question, sort_keys=True)
    return f"nearmatch:{FORMAT}:{kind}:{_digest(database)[:16]}:{_digest(asked)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()
