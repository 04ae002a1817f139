"""Read one query's rows in batches, on demand."""

import math
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager, nullcontext
from dataclasses import dataclass

import anyio
import neo4j

from nearmatch.errors import NearmatchError
from nearmatch.graph.records import forget_entities, take_arrived
from nearmatch.graph.values import Row, to_row
from nearmatch.spool import Spool

_LINGER = 0.025
"""How long rows wait for their batch to fill. Slow queries thus stream too."""
ASIDE_SECONDS, ASIDE_BYTES = 3.0, 32 * 1024 * 1024
"""How much of a run is read ahead for a reader who has stopped, before it is let go."""


class TimedOutError(Exception):
    """A run has used up its seconds."""


class LetGoError(Exception):
    """The reader stayed away, and the run was too long to put aside. It must be started anew."""


@dataclass
class Allowance:
    """What a run may use. It holds a slot, and its clock runs, only while Neo4j works for it."""

    slots: AbstractAsyncContextManager[None] | None = None
    seconds: float = math.inf

    @contextmanager
    def share(self, fraction: float) -> Iterator["Allowance"]:
        """Lend a part of the time that is left. What is not used comes back."""
        lent = self.seconds * fraction
        part = Allowance(self.slots, lent)
        try:
            yield part
        finally:
            self.seconds -= lent - max(part.seconds, 0)


class Rows:
    """The reader's side of a run. The first batch is fetched at once, the others on demand."""

    def __init__(self, batch_size: int, allowance: Allowance, hold: float) -> None:
        """The run stays open for `hold` seconds without a reader."""
        self._batch_size = batch_size
        self._hold = hold
        self._aside: Iterator[list[Row]] = iter(())
        self._allowance = allowance
        self._buffer: list[Row] = []
        self._failure: Exception | None = None
        self._arrived = anyio.Event()
        self._settled = anyio.Event()
        self._wanted: anyio.Event | None = None
        self.finished = False
        self.version: str | None = None
        """That of the data when the last row had been read."""
        self.paused = False
        """Whether Neo4j is waiting to be asked for more, and so can be stopped politely."""

    async def wait(self) -> None:
        """Return when `take` has something to give, be it only the end."""
        if not self._buffer and not self.finished:
            self._arrived = anyio.Event()
            if self._wanted:
                self._wanted.set()
                self._wanted, self._settled = None, anyio.Event()
            await self._arrived.wait()
        with anyio.move_on_after(_LINGER):
            await self._settled.wait()

    async def take(self) -> list[Row]:
        """Return the next batch, or an empty one at the end.

        A failure or a TimedOutError is raised only after the rows that came before it.
        """
        while not self._buffer and not self.finished:
            await self.wait()
        batch, self._buffer = self._buffer, []
        if not batch and (batch := next(self._aside, [])):
            await anyio.lowlevel.checkpoint()
        if not batch and self._failure:
            raise self._failure
        return batch

    async def pump(self, start: Callable[[], Awaitable[neo4j.AsyncResult]]) -> None:
        """Run the query and keep the buffer supplied, until the end or until cancelled."""
        async with self._working():
            result = await start()
            more = await self._read_batch(result)
        while more and await self._is_wanted():
            async with self._working():
                more = await self._read_batch(result)
        if more:
            await self._put_aside(result)

    def finish(self, failure: NearmatchError | TimedOutError | LetGoError | None) -> None:
        self.finished, self._failure = True, failure
        self._wake()

    @asynccontextmanager
    async def _working(self) -> AsyncIterator[None]:
        async with self._allowance.slots or nullcontext():
            self.paused, began = False, anyio.current_time()
            try:
                with anyio.move_on_after(self._allowance.seconds) as clock:
                    yield
            finally:
                self._allowance.seconds -= anyio.current_time() - began
        if clock.cancelled_caught:
            raise TimedOutError
        self.paused = True

    async def _is_wanted(self) -> bool:
        wanted = self._wanted = anyio.Event()
        self._wake()
        with anyio.move_on_after(self._hold):
            await wanted.wait()
        return wanted.is_set()

    async def _read_batch(self, result: neo4j.AsyncResult) -> bool:
        """Return whether there may be more."""

        def keep(rows: list[Row]) -> None:
            self._buffer += rows
            self._arrived.set()

        return await _read(result, self._batch_size, keep)

    async def _put_aside(self, result: neo4j.AsyncResult) -> None:
        spool, more = Spool(), True
        try:
            with anyio.move_on_after(ASIDE_SECONDS):
                while more and spool.bytes < ASIDE_BYTES:
                    async with self._working():
                        more = await _read(result, self._batch_size, spool.add)
        finally:
            self._aside = iter(spool)
        if more:
            raise LetGoError

    def _wake(self) -> None:
        self._arrived.set()
        self._settled.set()


async def _read(result: neo4j.AsyncResult, most: int, keep: Callable[[list[Row]], object]) -> bool:
    """Hand over rows as they arrive, and return whether there may be more."""
    records = aiter(result)
    while most and (record := await anext(records, None)) is not None:
        rows = [to_row(record), *map(to_row, take_arrived(result, most - 1))]
        most -= len(rows)
        keep(rows)
    forget_entities(result)
    return not most
