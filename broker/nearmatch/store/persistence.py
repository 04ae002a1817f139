"""Whether Redis keeps what must not be lost, and writes that wait until it is on disk."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anyio.to_thread
from redis.asyncio import Redis
from redis.exceptions import ResponseError

from nearmatch.store.connection import Store, StoreUnavailableError

_SYNC_TIMEOUT_MS = 1600
"""Redis syncs its log once a second. This stays below the time-out of a call to the store."""
_SETTINGS = ("appendonly", "appendfsync", "save", "maxmemory", "maxmemory-policy")
_NOT_ON_DISK = "Redis has not written it to disk"


@dataclass(frozen=True)
class Persistence:
    """How a Redis is set up to keep its keys."""

    has_log: bool
    syncs_log: bool
    has_snapshots: bool
    evicts_any_key: bool


async def read_persistence(store: Store) -> Persistence | None:
    """Return None if Redis does not show its settings, as hosted ones often do not."""
    settings: dict[Any, Any] = {}
    async with store.asking() as redis:
        with suppress(ResponseError):
            for name in _SETTINGS:  # Before Redis 7, one command reads only one.
                settings |= await redis.config_get(name)
    if not all(name in settings for name in _SETTINGS):
        return None
    has_log = settings["appendonly"] == "yes"
    is_bounded = settings["maxmemory"] != "0"
    return Persistence(
        has_log=has_log,
        syncs_log=has_log and settings["appendfsync"] != "no",
        has_snapshots=bool(settings["save"]),
        evicts_any_key=is_bounded and settings["maxmemory-policy"].startswith("allkeys"),
    )


async def run_durably(
    store: Store, script: str, keys: Sequence[str], *args: bytes | str | float
) -> Any:
    """Run a Lua script, and return once its writes are on disk, where Redis can tell.

    That takes one server, of Redis 7.2 or later, that syncs its log.
    """
    persistence = await read_persistence(store)
    async with store.asking() as redis:
        if not (persistence and persistence.syncs_log and isinstance(redis, Redis)):
            return await redis.register_script(script)(keys, args)
        # WAITAOF waits for the writes of its own connection, which a pipeline shares.
        pipeline = redis.pipeline(transaction=False)
        pipeline.execute_command("EVAL", script, len(keys), *keys, *args)
        pipeline.execute_command("WAITAOF", 1, 0, _SYNC_TIMEOUT_MS)
        result, synced = await pipeline.execute(raise_on_error=False)
        if isinstance(result, Exception):
            raise result
        directory = None if isinstance(synced, ResponseError) else await _local_log(redis)
    if not isinstance(synced, ResponseError) and not synced[0]:
        raise StoreUnavailableError(f"{_NOT_ON_DISK}.")
    if directory:
        await anyio.to_thread.run_sync(_sync_log, directory)
    return result


async def _local_log(redis: Redis) -> Path | None:
    """Return the directory of the log, if Redis is on a Unix socket and so on this machine."""
    if "path" not in redis.connection_pool.connection_kwargs:
        return None
    settings: dict[Any, Any] = await redis.config_get("dir", "appenddirname")
    return Path(settings["dir"], settings["appenddirname"])


def _sync_log(directory: Path) -> None:
    """Sync the log in Redis's place.

    Valkey 9 and Redis 7.4 answer WAITAOF once the log is written, up to a second before they
    sync it. Syncing every write instead would slow down the caches and the sessions.
    """
    try:
        with suppress(PermissionError):  # A Redis of another user's must be taken at its word.
            for path in directory.glob("*.incr.aof"):
                # A file goes only when a rewritten log, which is synced, has taken its place.
                with suppress(FileNotFoundError), path.open("rb") as file:
                    os.fsync(file.fileno())
    except OSError as error:
        raise StoreUnavailableError(f"{_NOT_ON_DISK}: {error.strerror}.") from None
