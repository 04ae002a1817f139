"""Let one broker at a time do a piece of work, so that the others can use its outcome."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import anyio
from redis.asyncio.lock import Lock

from nearmatch.runtime.background import surviving
from nearmatch.runtime.tasks import task_group
from nearmatch.store.connection import Store, StoreUnavailableError

_LIFETIME = 10.0
"""Seconds for which a lease lasts unrenewed, and so for which a dead broker blocks the others."""
_POLL_INTERVAL = 0.1


@asynccontextmanager
async def lease(store: Store, key: str) -> AsyncIterator[bool]:
    """Wait until no other broker holds the lease, and yield whether one did.

    A lease only saves work, so without Redis the block runs all the same.
    """
    lock, waited = None, False
    with suppress(StoreUnavailableError):
        while not (lock := await _acquire(store, key)):
            waited = True
            await anyio.sleep(_POLL_INTERVAL)
    if not lock:
        yield waited
        return
    try:
        async with task_group() as tasks:
            tasks.start_soon(_renew, store, lock)
            yield waited
            tasks.cancel_scope.cancel()
    finally:
        with suppress(StoreUnavailableError):
            async with store.asking():
                await lock.release()


async def _acquire(store: Store, key: str) -> Lock | None:
    async with store.asking() as redis:
        lock = Lock(redis, key, timeout=_LIFETIME, thread_local=False)
        return lock if await lock.acquire(blocking=False) else None


async def _renew(store: Store, lock: Lock) -> None:
    while True:
        await anyio.sleep(_LIFETIME / 3)
        with surviving("lease"), suppress(StoreUnavailableError):
            async with store.asking():
                await lock.reacquire()
