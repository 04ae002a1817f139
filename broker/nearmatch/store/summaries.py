"""The latest summary of each database, and the lease to build the next."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

import anyio
from pydantic import TypeAdapter, ValidationError
from redis.asyncio.lock import Lock

from nearmatch.store.connection import Store, StoreUnavailableError, key_for
from nearmatch.summary import Ends, Group, Labels, Scalar, Side, Summary, Triple
from nearmatch.tasks import task_group

_LIFETIME = 24 * 3600
_LEASE = 10.0
"""Seconds for which a broker that dies while it builds holds up the others."""
_POLL = 0.1


@dataclass(frozen=True)
class _Stored:
    """JSON has only text for keys, so the groups are listed as pairs."""

    version: str | None
    types: tuple[str, ...]
    nodes: list[tuple[Labels, Group]]
    relationships: list[tuple[Triple, Group]]
    indexes: frozenset[tuple[str, str]]
    hubs: list[tuple[frozenset[Side], tuple[str, ...]]]
    rare: list[tuple[Triple, Ends]]
    values: list[tuple[tuple[Labels, str], tuple[Scalar, ...]]]


_JSON = TypeAdapter(_Stored)


async def get_summary(store: Store, database: str) -> Summary | None:
    """A damaged summary is as good as none."""
    with store.asking() as redis:
        text = await redis.get(key_for("summary", database))
    try:
        stored = _JSON.validate_json(text or "")
    except ValidationError:
        return None
    return Summary(
        stored.types,
        dict(stored.nodes),
        dict(stored.relationships),
        stored.version,
        stored.indexes,
        dict(stored.hubs),
        dict(stored.rare),
        dict(stored.values),
    )


async def put_summary(store: Store, database: str, summary: Summary) -> None:
    stored = _Stored(
        summary.version,
        summary.types,
        list(summary.nodes.items()),
        list(summary.relationships.items()),
        summary.indexes,
        list(summary.hubs.items()),
        list(summary.rare.items()),
        list(summary.values.items()),
    )
    with store.asking() as redis:
        await redis.set(key_for("summary", database), _JSON.dump_json(stored), ex=_LIFETIME)


@asynccontextmanager
async def building(store: Store, database: str) -> AsyncIterator[bool]:
    """Wait until no other broker is building, and yield whether one was.

    The lease only saves work, so without Redis the block runs all the same.
    """
    with store.asking() as redis:
        lock = Lock(redis, key_for("building", database), timeout=_LEASE, thread_local=False)
    waited = False
    with suppress(StoreUnavailableError):
        while not await _acquire(store, lock):
            waited = True
            await anyio.sleep(_POLL)
    try:
        async with task_group() as tasks:
            tasks.start_soon(_renew, store, lock)
            yield waited
            tasks.cancel_scope.cancel()
    finally:
        with anyio.CancelScope(shield=True), suppress(StoreUnavailableError), store.asking():
            await lock.release()


async def _acquire(store: Store, lock: Lock) -> bool:
    with store.asking():
        return bool(await lock.acquire(blocking=False))


async def _renew(store: Store, lock: Lock) -> None:
    while True:
        await anyio.sleep(_LEASE / 3)
        with suppress(StoreUnavailableError), store.asking():
            await lock.reacquire()
