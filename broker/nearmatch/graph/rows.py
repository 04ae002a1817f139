"""Read one query's rows in batches, on demand."""

import math
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import (
    ExitStack,
    asynccontextmanager,
    contextmanager,
    nullcontext,
)
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import anyio
import neo4j

from nearmatch.graph.connections import Lease
from nearmatch.graph.internals import Meter, forget_entities, take_arrived
from nearmatch.graph.values import Row, to_row
from nearmatch.runtime.errors import NearmatchError, NoSpaceError, QueryFailedError
from nearmatch.runtime.spool import Spool

_LINGER = 0.025
"""Seconds that rows wait for their batch to fill, so that a slow query streams too."""
_MAX_BATCH_BYTES = 1024 * 1024
"""A batch ends at this size, even if it has fewer rows than were asked for."""
_PAUSE_TIMEOUT = 0.5
"""Seconds without demand after which a run counts as paused. A steady reader must take less."""
READ_AHEAD_TIMEOUT, MAX_READ_AHEAD_BYTES = 3.0, 32 * 1024 * 1024
"""How much of a run is read ahead for a reader who has stopped, before its connection is freed."""


class TimedOutError(Exception):
    """A run has used up the time in its budget."""


class LetGoError(Exception):
    """The reader stayed away, and the run was too long to read ahead. It must be started again."""


class Slots(Protocol):
    """Entering it takes a slot, which is the right to have Neo4j work."""

    async def __aenter__(self) -> None: ...

    async def __aexit__(self, *_: object) -> None: ...

    def keep(self) -> Callable[[], None]:
        """Keep the slot beyond its block, until the function returned is called."""


@dataclass
class Budget:
    """What a run may use. It holds a slot, and its clock runs, only while Neo4j works for it."""

    slots: Slots | None = None
    seconds: float = math.inf
    row_bytes: float = math.inf

    @contextmanager
    def share(self, fraction: float) -> Iterator["Budget"]:
        """Yield a budget with a fraction of the time that is left. Unused time comes back."""
        lent = self.seconds * fraction
        part = replace(self, seconds=lent)
        try:
            yield part
        finally:
            self.seconds -= lent - max(part.seconds, 0) if lent < math.inf else 0


class Preview(NamedTuple):
    """The first batch of a query's rows."""

    rows: list[Row]
    is_whole: bool


class Rows:
    """The reader's side of a run. The first batch is fetched at once, the others on demand."""

    def __init__(self, batch_size: int, budget: Budget, hold: float) -> None:
        """Keep the run open for `hold` seconds without a reader, and then read ahead."""
        self.batch_size = batch_size
        self._hold = hold
        self._spooled: Iterator[list[Row]] = iter(())
        self._budget = budget
        self._meter = Meter(budget.row_bytes)
        self._is_in_step = True
        """Whether every batch was as long as Neo4j was asked for, so that none is in flight."""
        self._buffer: list[Row] = []
        self._failure: Exception | None = None
        self._arrived = anyio.Event()
        self._settled = anyio.Event()
        self._wanted: anyio.Event | None = None
        self.finished = False
        self.version: str | None = None
        """The data version at the time when the last row was read."""
        self.paused = False
        """Whether Neo4j is waiting to be asked for more, and so can stop without a TERMINATE."""
        self.release_slot: Callable[[], None] = lambda: None
        """An interrupted run keeps its slot until this is called, once Neo4j has stopped."""

    @classmethod
    def of(cls, rows: list[Row]) -> Self:
        """Return a run that has ended with these rows."""
        run = cls(len(rows), Budget(), 0)
        run._keep(rows)
        run.finish(None)
        return run

    @property
    def is_complete(self) -> bool:
        """Whether the query has run to its end, so that all its rows are in hand."""
        return self.finished and self._failure is None

    def raise_if_failed(self) -> None:
        """Raise a failure of the query that is known already, without waiting for its turn."""
        if isinstance(self._failure, QueryFailedError):
            raise self._failure

    async def wait(self) -> None:
        """Wait until `take` can return at once, with rows or with the end of the run."""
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
        if not batch and (batch := next(self._spooled, [])):
            await anyio.lowlevel.checkpoint()
        if not batch and self._failure:
            raise self._failure
        return batch

    async def pump(self, start: Callable[[], Awaitable[neo4j.AsyncResult]], lease: Lease) -> None:
        """Run the query and keep the buffer supplied, until the end or until cancelled."""
        with ExitStack() as stack:
            async with self._working():
                stack.enter_context(self._meter.attached(result := await start()))
                more = await self._read(result, self._keep)
            while more and await self._wait_for_demand(lease):
                async with self._working():
                    more = await self._read(result, self._keep)
            if more:
                await self._read_ahead(result)

    def finish(self, failure: NearmatchError | TimedOutError | LetGoError | None) -> None:
        self.finished, self._failure = True, failure
        self._wake()

    @asynccontextmanager
    async def _working(self) -> AsyncIterator[None]:
        """Hold a slot and run the budget's clock. Raise TimedOutError if the time runs out."""
        slots, has_ended = self._budget.slots, False
        async with slots or nullcontext():
            self.paused, began = False, anyio.current_time()
            try:
                with anyio.move_on_after(self._budget.seconds):
                    yield
                    has_ended = True
            finally:
                self._budget.seconds -= anyio.current_time() - began
                if slots and not has_ended:
                    self.release_slot = slots.keep()
        if not has_ended:
            raise TimedOutError
        self.paused = self._is_in_step

    async def _wait_for_demand(self, lease: Lease) -> bool:
        """Wait for the reader to ask for more. Return False if the connection must be given up."""
        wanted = self._wanted = anyio.Event()
        self._wake()
        with anyio.move_on_after(self._hold):
            with anyio.move_on_after(_PAUSE_TIMEOUT):
                await wanted.wait()
                return True
            with lease.paused():
                await wanted.wait()
                return True
        return False

    def _keep(self, rows: list[Row]) -> None:
        self._buffer += rows
        self._arrived.set()

    async def _read(self, result: neo4j.AsyncResult, keep: Callable[[list[Row]], object]) -> bool:
        """Hand over a batch of rows as they arrive, and return whether there may be more."""
        records, remaining, meter = aiter(result), self.batch_size, self._meter
        full = meter.bytes + _MAX_BATCH_BYTES
        while remaining and meter.bytes < full:
            if (record := await anext(records, None)) is None:
                self._is_in_step = True
                return False
            meter.count_buffered()
            rows = [to_row(record), *map(to_row, take_arrived(result, remaining - 1))]
            remaining -= len(rows)
            keep(rows)
        forget_entities(result)
        if remaining:
            self._is_in_step = False
        return True

    async def _read_ahead(self, result: neo4j.AsyncResult) -> None:
        """Spool the rest of the run, to free its connection. Raise LetGoError if it is too long."""
        spool, more = Spool(), True
        try:
            with anyio.move_on_after(READ_AHEAD_TIMEOUT):
                while more and spool.bytes < MAX_READ_AHEAD_BYTES:
                    async with self._working():
                        more = await self._read(result, spool.add)
        except NoSpaceError:
            spool, more = Spool(), True
        finally:
            self._spooled = iter(spool)
        if more:
            raise LetGoError

    def _wake(self) -> None:
        self._arrived.set()
        self._settled.set()
