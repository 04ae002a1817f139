"""Whether Redis keeps what must not be lost, and writes that return only once it has them safe.

Each write asks the server that holds its key, so a new setting or a failover counts at once. The
facts come from INFO, since managed services turn CONFIG off.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anyio
import anyio.to_thread

from nearmatch.store.connection import Store, StoreUnavailableError

WRITTEN = b"written"
"""What a script for `run_durably` returns if it has changed anything."""

_REPLICA_TIMEOUT_MS = 1500
"""This stays below the time-out of a call to the store."""
_LOG_TIMEOUT = 10.0
_POLL_INTERVAL = 0.02
_SYNC_INTERVAL = 1.2
"""Seconds within which `appendfsync everysec` starts a sync: one, and a tick of Redis's clock."""
_PENDING_LOG_WORK = (
    "aof_buffer_length",
    "aof_pending_bio_fsync",
    # A log that was just turned on holds nothing until its first rewrite has ended.
    "aof_rewrite_in_progress",
    "aof_rewrite_scheduled",
)
_NOT_ON_DISK = "Redis has not written it to disk"


class UnsafeStoreError(StoreUnavailableError):
    """Redis is set up so that it could lose a write. The message is the `Persistence.risk`."""


@dataclass(frozen=True)
class Persistence:
    """How one server keeps its keys, by its replies to INFO and CONFIG GET.

    A reply is empty if the server refuses the command.
    """

    info: dict[str, Any]
    config: dict[str, str]

    @property
    def has_log(self) -> bool:
        """Whether the server has an append-only file, which it syncs to disk."""
        return bool(self.info.get("aof_enabled")) and self.config.get("appendfsync") != "no"

    @property
    def has_replica(self) -> bool:
        replicas = (self.info.get(f"slave{n}") for n in range(self.info.get("connected_slaves", 0)))
        return any(replica and replica.get("state") == "online" for replica in replicas)

    @property
    def risk(self) -> str | None:
        """Each way in which the server could lose a write, with the setting that prevents it."""
        if not (policy := self.info.get("maxmemory_policy")):
            return "Redis does not tell whether it keeps what is saved. Allow the command INFO."
        risks = []
        if policy.startswith("allkeys") and self.info.get("maxmemory") != 0:
            risks.append(
                "Redis may evict what is saved. "
                f"Change its maxmemory-policy from {policy} to volatile-lru."
            )
        if not (self.has_log or self.has_replica):
            setting = (
                "appendfsync to everysec" if self.info.get("aof_enabled") else "appendonly to yes"
            )
            risks.append(
                f"A crash of Redis would lose what is saved. Set its {setting}, "
                "or give it a replica."
            )
        return " ".join(risks) or None


async def read_persistence(store: Store, key: str) -> Persistence:
    """Ask the server that takes the writes to a key."""
    async with store.asking_primary(key) as redis:
        pipeline = redis.pipeline(transaction=False)
        pipeline.info()
        for name in ("appendfsync", "dir", "appenddirname"):  # Redis 6 reads one at a time.
            pipeline.config_get(name)
        replies = await pipeline.execute(raise_on_error=False)
    info, *settings = (reply if isinstance(reply, dict) else {} for reply in replies)
    return Persistence(info, {name: value for each in settings for name, value in each.items()})


async def run_durably(
    store: Store, script: str, keys: Sequence[str], *args: bytes | str | float
) -> Any:
    """Run a Lua script, and return once the server's log and a replica have its writes.

    A server needs only one of the two. If it has both, both are waited for: a restart goes on
    from the log, and a failover from the replica. On a server with a risk, the script is not run.
    """
    server = await _safe_server(store, keys[0])
    async with store.asking_primary(keys[0]) as redis:
        # WAIT waits for the writes of its own connection, which a pipeline shares.
        pipeline = redis.pipeline(transaction=False)
        pipeline.execute_command("EVAL", script, len(keys), *keys, *args)
        if server.has_replica:
            pipeline.execute_command("WAIT", 1, _REPLICA_TIMEOUT_MS)
        result, *replicas = replies = await pipeline.execute(raise_on_error=False)
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
    if result != WRITTEN:
        return result
    if replicas == [0]:
        raise StoreUnavailableError("No replica of Redis has confirmed it.")
    if server.has_log:
        await _wait_for_disk(store, keys[0], server)
    await _safe_server(store, keys[0])  # A setting may have changed meanwhile.
    return result


async def _safe_server(store: Store, key: str) -> Persistence:
    server = await read_persistence(store, key)
    if server.risk:
        raise UnsafeStoreError(server.risk)
    return server


async def _wait_for_disk(store: Store, key: str, server: Persistence) -> None:
    """Wait until all that the server has been sent is in its log, and the log is synced.

    WAITAOF is of no use: Redis 6.2 lacks it, and Valkey 9 and Redis 7.4 answer it up to a second
    before they sync.
    """
    with anyio.move_on_after(_LOG_TIMEOUT):
        await _wait_for_idle_log(store, key, server)
        if server.config.get("appendfsync") == "always":
            return
        if store.is_local and await anyio.to_thread.run_sync(_sync_log, server.config):
            return
        await anyio.sleep(_SYNC_INTERVAL)
        await _wait_for_idle_log(store, key, server)
        return
    raise StoreUnavailableError(f"{_NOT_ON_DISK}: its log is still being written.")


async def _wait_for_idle_log(store: Store, key: str, server: Persistence) -> None:
    while True:
        now = await read_persistence(store, key)
        if not now.has_log or now.info.get("run_id") != server.info.get("run_id"):
            raise StoreUnavailableError(f"{_NOT_ON_DISK}: it has restarted, or stopped its log.")
        if not any(map(now.info.get, _PENDING_LOG_WORK)):
            return
        await anyio.sleep(_POLL_INTERVAL)


def _sync_log(config: dict[str, str]) -> bool:
    """Sync the log of a Redis on this machine, to spare the wait. Return whether that was possible.

    Having Redis sync every write instead would slow down the caches and the sessions.
    """
    if "appenddirname" not in config:
        return False
    try:
        paths = list(Path(config["dir"], config["appenddirname"]).glob("*.incr.aof"))
        for path in paths:
            with path.open("rb") as file:
                os.fsync(file.fileno())
    except (PermissionError, FileNotFoundError):
        return False
    except OSError as error:
        raise StoreUnavailableError(f"{_NOT_ON_DISK}: {error.strerror}.") from None
    return bool(paths)
