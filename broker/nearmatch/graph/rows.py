"""Read one query's rows in batches, on demand."""

import math
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

import anyio
import neo4j

from nearmatch.errors import NearmatchError
from nearmatch.graph.records import forget_entities, take_arrived
from nearmatch.graph.values import Row, to_row

_LINGER = 0.025
"""How long rows wait for their batch to fill. Slow queries thus stream too."""


class TimedOutError(Exception):
    """A run has used up its seconds."""


@dataclass
class Allowance:
    """What a run may use. It holds a slot, and its clock runs, only while Neo4j works for it."""

    slots: anyio.Semaphore | None = None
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

    def __init__(self, batch_size: int, allowance: Allowance) -> None:
        self._batch_size = batch_size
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
        if not batch and self._failure:
            raise self._failure
        return batch

    async def pump(self, start: Callable[[], Awaitable[neo4j.AsyncResult]]) -> None:
        """Run the query and keep the buffer supplied, until the end or until cancelled."""
        result: neo4j.AsyncResult | None = None
        while True:
            async with self._allowance.slots or nullcontext():
                self.paused = False
                began = anyio.current_time()
                with anyio.move_on_after(self._allowance.seconds) as clock:
                    result = result or await start()
                    more = await self._read_batch(result)
                self._allowance.seconds -= anyio.current_time() - began
            if clock.cancelled_caught:
                raise TimedOutError
            assert result is not None
            forget_entities(result)
            self.paused = True
            if not more:
                return
            wanted = self._wanted = anyio.Event()
            self._wake()
            await wanted.wait()

    def finish(self, failure: NearmatchError | TimedOutError | None) -> None:
        self.finished, self._failure = True, failure
        self._wake()

    async def _read_batch(self, result: neo4j.AsyncResult) -> bool:
        records, missing = aiter(result), self._batch_size
        while missing:
            if (record := await anext(records, None)) is None:
                return False
            self._buffer.append(to_row(record))
            more = take_arrived(result, missing - 1)
            self._buffer += map(to_row, more)
            missing -= 1 + len(more)
            self._arrived.set()
        return True

    def _wake(self) -> None:
        self._arrived.set()
        self._settled.set()
