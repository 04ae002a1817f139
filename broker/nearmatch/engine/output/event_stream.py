"""Where an operation's events leave: numbered, within the client's credit, and off the clock."""

import math
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import anyio
from pydantic_core import to_json

from nearmatch.graph.values import Row
from nearmatch_client import protocol

Send = Callable[[protocol.Event], Awaitable[None]]
"""May wait for room. If it is cancelled, it has sent nothing."""

_LONG_WAIT = 0.25
"""Seconds. A client who takes longer to read or grant credit has stopped, not fallen behind."""

FRAME_BYTES = 512 * 1024
"""Half the limit that common websocket clients set. Only a single large row goes past it."""


@dataclass
class Recording:
    """Events as JSON, for as long as they fit in `room` bytes."""

    room: int
    events: list[bytes] = field(default_factory=list)

    @property
    def is_whole(self) -> bool:
        return self.room >= 0

    def add(self, event: protocol.Event) -> None:
        if self.is_whole:
            self.events.append(to_json(event))
            self.room -= len(self.events[-1])


class EventStream:
    """Takes events from one task at a time."""

    def __init__(
        self,
        id: str,
        send: Send,
        credit: int | None,
        *,
        seq: int = 0,
        warned: Iterable[protocol.Notice] = (),
    ) -> None:
        """An operation that is taken up again has got to `seq`, and has given some warnings."""
        self._id = id
        self._send = send
        self.seq = seq
        self.credit = credit
        self._warned = {(w.code, w.message, w.start) for w in warned if w.code != "data_changed"}
        self.after_long_wait: Callable[[], Awaitable[None]] | None = None
        self._granted = anyio.Event()
        self._tape: Recording | None = None
        self._has_waited_long = False
        self.seconds_waited = 0.0
        self.clock = anyio.CancelScope()
        """The scope of the operation's work. Its deadline moves on while the client is awaited."""

    def grant(self, rows: int) -> None:
        if self.credit is not None:
            self.credit += rows
            self._granted.set()

    @contextmanager
    def recording(self, most_bytes: int) -> Iterator[Recording]:
        self._tape = Recording(most_bytes)
        try:
            yield self._tape
        finally:
            self._tape = None

    async def emit(self, event: protocol.Event) -> None:
        await anyio.lowlevel.checkpoint_if_cancelled()
        with self._off_the_clock():
            await self._send(event.model_copy(update={"id": self._id, "seq": self.seq + 1}))
        self.seq += 1
        if self._tape:
            self._tape.add(event)

    async def warn(
        self,
        code: str,
        message: str,
        span: tuple[int, int] | None = None,
        suggestion: str | None = None,
    ) -> None:
        start, end = span or (None, None)
        if (code, message, start) not in self._warned:
            await self.emit(
                protocol.Notice(
                    code=code, message=message, start=start, end=end, suggestion=suggestion
                )
            )

    async def emit_rows(
        self, rewrite: int, cost: float, rows: list[Row], *, truncated: bool = False
    ) -> None:
        """Send rows in as many events as credit and size require, waiting for credit if need be."""
        while True:
            batch = await self._afford(rows)
            rows = rows[len(batch) :]
            await self.emit(
                # Not validated, which would copy every row.
                protocol.Rows.model_construct(
                    rewrite=rewrite, cost=cost, rows=batch, truncated=truncated and not rows
                )
            )
            self.credit = self.credit and self.credit - len(batch)
            if not rows:
                return

    async def relay(self, event: protocol.Event) -> None:
        """Send an event that was made with no regard to this client's credit."""
        if isinstance(event, protocol.Rows):
            await self.emit_rows(event.rewrite, event.cost, event.rows, truncated=event.truncated)
        elif isinstance(event, protocol.Diff):
            await self._emit_diff(event)
        else:
            await self.emit(event)

    async def wait_for_credit(self) -> None:
        while self.credit == 0:
            self._granted = anyio.Event()
            with self._off_the_clock():
                await self._granted.wait()

    async def overdraw(self, rows: int) -> None:
        """Pay for a batch that cannot be split, as soon as there is any credit."""
        if rows:
            await self.wait_for_credit()
            self.credit = self.credit and max(self.credit - rows, 0)

    async def _emit_diff(self, diff: protocol.Diff) -> None:
        while self.credit is not None:
            if (size := len(diff.removed) + len(diff.added)) <= self.credit:
                self.credit -= size
                break
            if self.credit:
                (head, diff), self.credit = _split(diff, self.credit), 0
                await self.emit(head)
            await self.wait_for_credit()
        await self.emit(diff)

    async def _afford(self, rows: list[Row]) -> list[Row]:
        if rows:
            await self.wait_for_credit()
        if self._has_waited_long and self.after_long_wait:
            self._has_waited_long = False
            await self.after_long_wait()
        batch = rows[: self.credit]
        while len(batch) > 1 and (size := len(to_json(batch))) > FRAME_BYTES:
            batch = batch[: max(1, len(batch) * FRAME_BYTES // size - 1)]
        return batch

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        deadline, began = self.clock.deadline, anyio.current_time()
        self.clock.deadline = math.inf
        try:
            yield
        finally:
            waited = anyio.current_time() - began
            self.seconds_waited += waited
            self._has_waited_long |= waited > _LONG_WAIT
            self.clock.deadline = deadline + waited


def _split(diff: protocol.Diff, size: int) -> tuple[protocol.Diff, protocol.Diff]:
    removed, added = diff.removed[:size], diff.added[: max(size - len(diff.removed), 0)]
    head = {"removed": removed, "added": added, "partial": True}
    rest = {"removed": diff.removed[size:], "added": diff.added[len(added) :]}
    return diff.model_copy(update=head), diff.model_copy(update=rest)
