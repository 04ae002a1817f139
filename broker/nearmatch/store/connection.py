"""The connection to Redis, and the form of every key."""

import asyncio
import hashlib
import json
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

import anyio
from redis.asyncio import Redis
from redis.exceptions import ReadOnlyError, RedisClusterException, RedisError

from nearmatch.config.settings import without_password
from nearmatch.runtime.errors import SetupError, UnavailableError
from nearmatch.store.addresses import Address, Client
from nearmatch.store.failures import describe_failure

FORMAT = 1
_MAX_CONNECTIONS = 32
_TIMEOUT = 2.0
"""Seconds to wait for Redis. After a time-out, calls fail at once for as long again."""
_FAILURES = (RedisError, RedisClusterException, OSError)


class StoreUnavailableError(UnavailableError):
    """Redis did not answer."""


class NoStoreError(StoreUnavailableError):
    """There is no Redis, by choice."""


class Store:
    """The connection to Redis. It opens on first use, so a Redis that is down stops nothing."""

    def __init__(self, url: str | None) -> None:
        self._safe_url = without_password(url or "")
        try:
            self._address = Address.parse(url) if url else None
        except ValueError as error:
            raise SetupError(f"Cannot use {self._safe_url}: {error}.") from None
        self._client: Client | None = None
        self._nodes: dict[str, Redis] = {}
        self._connecting = asyncio.Lock()
        # A full pool raises, so callers wait here.
        self._connections = asyncio.Semaphore(_MAX_CONNECTIONS)
        self._skip_until = 0.0
        self.failures = 0

    @property
    def is_local(self) -> bool:
        """Whether Redis is on a Unix socket, and so on this machine."""
        return bool(self._address and self._address.is_local)

    @asynccontextmanager
    async def asking(self) -> AsyncIterator[Client]:
        """Yield the client. Raise StoreUnavailableError if the block fails in Redis or is slow.

        The block is not cancelled, so its caller always learns what became of a write.
        """
        if not self._address:
            raise NoStoreError("Sessions need Redis, and this broker has none.")
        if anyio.current_time() < self._skip_until:
            raise self._failure(self._address, TimeoutError())
        try:
            with anyio.CancelScope(shield=True):
                async with asyncio.timeout(_TIMEOUT), self._connections:
                    yield self._client or await self._connect(self._address)
        except _FAILURES as error:
            if isinstance(error, TimeoutError):
                self._skip_until = anyio.current_time() + _TIMEOUT
            elif _is_from_a_replica(error):
                await self._disconnect()
            raise self._failure(self._address, error) from error

    @asynccontextmanager
    async def asking_primary(self, key: str) -> AsyncIterator[Redis]:
        """Like `asking`, but yield a client of the one server that takes the writes to a key."""
        async with self.asking() as client:
            if isinstance(client, Redis):
                yield client
                return
            await client.initialize()
            node = client.get_node_from_key(key)
            assert self._address is not None
            assert node is not None
            if node.name not in self._nodes:
                self._nodes[node.name] = self._address.connect_to(node)
            yield self._nodes[node.name]

    async def run(self, script: str, keys: Sequence[str], *args: bytes | str | float) -> Any:
        """Run a Lua script. On a cluster, its keys must share a hash tag."""
        async with self.asking() as redis:
            return await redis.register_script(script)(keys, args)

    async def ping(self) -> None:
        async with self.asking() as redis:
            await redis.ping()

    async def _connect(self, address: Address) -> Client:
        async with self._connecting:
            self._client = self._client or await address.connect()
            return self._client

    async def _disconnect(self) -> None:
        """Close idle connections, which still lead to the old master after a failover."""
        if isinstance(self._client, Redis):
            with anyio.move_on_after(_TIMEOUT, shield=True), suppress(*_FAILURES):
                await self._client.connection_pool.disconnect(inuse_connections=False)

    def _failure(self, address: Address, error: Exception) -> StoreUnavailableError:
        self.failures += 1
        cause = describe_failure(error, has_tls=address.has_tls)
        message = f"Cannot use Redis at {self._safe_url}: {cause}."
        return StoreUnavailableError(message, retry_after=1)


@asynccontextmanager
async def open_store(url: str | None) -> AsyncIterator[Store]:
    store = Store(url)
    try:
        yield store
    finally:
        for client in filter(None, (store._client, *store._nodes.values())):
            with anyio.move_on_after(_TIMEOUT, shield=True), suppress(*_FAILURES):
                await client.aclose()


def key_for(kind: str, database: str, *parts: object) -> str:
    """Return the key for a fact about a database, from its identity and any JSON values."""
    text = json.dumps(parts, sort_keys=True)
    return f"nearmatch:{FORMAT}:{kind}:{digest(database)[:16]}:{digest(text)}"


def owned_key(kind: str, owner: str) -> str:
    """Return a key of one user's. Its braces keep all that user's keys on one node of a cluster."""
    return f"nearmatch:{FORMAT}:{kind}:{{{digest(owner)[:32]}}}"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def _is_from_a_replica(error: Exception) -> bool:
    """Whether a replica refused a write. Before Redis 7, a script says so only in the message."""
    return isinstance(error, ReadOnlyError) or "READONLY" in str(error)
