"""What all the operations of a process share."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

import anyio

from nearmatch.graph.database import Database, open_database
from nearmatch.graph.summaries import Summaries
from nearmatch.settings import Settings
from nearmatch.store.counts import Counts, open_counts
from nearmatch.tasks import task_group


@dataclass(frozen=True)
class Engine:
    settings: Settings
    database: Database
    counts: Counts
    summaries: Summaries
    slots: anyio.Semaphore
    """Bounds the rewrites that Neo4j works on at once. Exact queries do not queue here."""
    head_starts: anyio.Semaphore
    """Bounds the rewrites that hold a connection before their turn, which a client can put off."""


@asynccontextmanager
async def open_engine(settings: Settings, redis: str) -> AsyncIterator[Engine]:
    """Raise UnavailableError if Neo4j cannot be read. The Redis at `redis` may be down."""
    async with (
        open_database(settings) as database,
        open_counts(redis) as counts,
        task_group() as tasks,
    ):
        summaries = Summaries(database, tasks)
        slots, head_starts = (
            anyio.Semaphore(settings.slots),
            anyio.Semaphore(4 * settings.slots, fast_acquire=True),
        )
        yield Engine(settings, database, counts, summaries, slots, head_starts)
        tasks.cancel_scope.cancel()
