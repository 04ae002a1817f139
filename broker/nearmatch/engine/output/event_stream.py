"""Number an operation's events, and send them within the client's credit."""

import logging
import math
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

import anyio
from pydantic_core import to_json

from nearmatch.config.text_files import line_and_column
from nearmatch.graph.values import Row
from nearmatch.runtime.errors import CypherSyntaxError, NearmatchError, TooLargeError
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

_LONG_WAIT = 0.25
"""Seconds. A client who takes longer to read or grant credit has stopped, not fallen behind."""

MAX_FRAME_BYTES = 512 * 1024
"""Half the limit that common websocket clients set. Only a single large row goes past it."""


class Send(Protocol):
    def __call__(self, event: protocol.Event, frame: bytes | None = None, /) -> Awaitable[None]:
        """Send an event. `frame` is the event as JSON, if that is at hand.

        It may wait for the receiver. If it is cancelled, it has sent nothing.
        """


@dataclass
class Recording:
    """Events as JSON, for as long as they fit in a number of bytes."""

    bytes_left: int
    events: list[bytes] = field(default_factory=list)

    @property
    def is_whole(self) -> bool:
        return self.bytes_left >= 0

    def add(self, event: protocol.Event) -> None:
        if self.is_whole:
            self.events.append(to_json(event))
            self.bytes_left -= len(self.events[-1])


class EventStream:
    """The events of one operation. Only one task at a time may send."""

    def __init__(
        self,
        id: str,
        send: Send,
        credit: int | None,
        *,
        seq: int = 0,
        warned: Iterable[protocol.Notice] = (),
    ) -> None:
        """A resumed operation goes on after `seq`, and repeats none of the warnings `warned`."""
        self._id = id
        self._send = send
        self._began = anyio.current_time()
        self.seq = seq
        self.credit = credit
        self._warned = {(w.code, w.message, w.start) for w in warned if w.code != "data_changed"}
        self.after_long_wait: Callable[[], Awaitable[None]] | None = None
        self._granted: anyio.Event | None = None
        self._recording: Recording | None = None
        self._has_waited_long = False
        self.seconds_waited = 0.0
        self.clock = anyio.CancelScope()
        """The scope of the operation's work. Its deadline moves on while the client is awaited."""

    def grant(self, rows: int) -> None:
        if self.credit is not None:
            self.credit += rows
        if self._granted:
            self._granted.set()

    @contextmanager
    def recording(self, max_bytes: int) -> Iterator[Recording]:
        self._recording = Recording(max_bytes)
        try:
            yield self._recording
        finally:
            self._recording = None

    async def start(self, columns: Iterable[str]) -> None:
        """Send `started`, unless the client has had it."""
        if not self.seq:
            await self.emit(protocol.Started(columns=list(columns)))

    def done(
        self, reason: protocol.Reason, stats: Mapping[str, int] | None = None, *, found: bool
    ) -> protocol.Done:
        """Return a last event with the time taken, without sending it."""
        seconds = round(anyio.current_time() - self._began, 3)
        return protocol.Done(
            reason=reason, stats=protocol.Stats(**stats or {}, seconds=seconds), found=found
        )

    async def emit(self, event: protocol.Event, frame: bytes | None = None) -> None:
        """Send the next event. `frame` is its JSON, with the id and `seq`, if that is at hand."""
        await anyio.lowlevel.checkpoint_if_cancelled()
        with self._clock_stopped():
            await self._send(self._numbered(event), frame)
        self.seq += 1
        if self._recording:
            self._recording.add(event)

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
            size = await self._affordable(len(rows))
            is_truncated = truncated and size == len(rows)
            # Not validated, which would copy every row.
            event = protocol.Rows.model_construct(
                rewrite=rewrite, cost=cost, rows=rows[:size], truncated=is_truncated
            )
            event, frame = self._fit_frame(event)
            await self.emit(event, frame)
            self.credit = self.credit and self.credit - len(event.rows)
            if not (rows := rows[len(event.rows) :]):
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
            with self._clock_stopped():
                await self._granted.wait()

    async def charge_whole(self, rows: int) -> None:
        """Pay for a batch that cannot be split, as soon as there is any credit."""
        if rows:
            await self.wait_for_credit()
            self.credit = self.credit and max(self.credit - rows, 0)

    def _numbered(self, event: protocol.Event) -> protocol.Event:
        return event.model_copy(update={"id": self._id, "seq": self.seq + 1})

    def _fit_frame(self, event: protocol.Rows) -> tuple[protocol.Rows, bytes]:
        """Return the event with as many of its rows as fit in a frame, and that frame."""
        while len(frame := to_json(self._numbered(event))) > MAX_FRAME_BYTES and event.rows[1:]:
            size = max(1, len(event.rows) * MAX_FRAME_BYTES // len(frame) - 1)
            event = event.model_copy(update={"rows": event.rows[:size], "truncated": False})
        return event, frame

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

    async def _affordable(self, rows: int) -> int:
        """Wait for credit, and return how many of so many rows it pays for."""
        if rows:
            await self.wait_for_credit()
        if self._has_waited_long and self.after_long_wait:
            self._has_waited_long = False
            await self.after_long_wait()
        return rows if self.credit is None else min(rows, self.credit)

    @contextmanager
    def _clock_stopped(self) -> Iterator[None]:
        deadline, began = self.clock.deadline, anyio.current_time()
        self.clock.deadline = math.inf
        try:
            yield
        finally:
            waited = anyio.current_time() - began
            self.seconds_waited += waited
            self._has_waited_long |= waited > _LONG_WAIT
            self.clock.deadline = deadline + waited


def error_event(error: Exception, text: str = "") -> protocol.Error:
    """Return the event for a failure of the query `text`. An unforeseen one is only logged."""
    if isinstance(error, RecursionError):
        error = TooLargeError("The query, or a value in its result, is nested too deeply.")
    if not isinstance(error, NearmatchError):
        logger.error("An operation failed", exc_info=error)
        error = NearmatchError("The broker failed. Its log has the details.")
    message, line, column = str(error), None, None
    if error.offset is not None:
        line, column = line_and_column(text, error.offset)
        if isinstance(error, CypherSyntaxError):
            message += f" (line {line}, column {column})"
    return protocol.Error(
        code=error.code,
        # rdflib may quote half of a surrogate pair, which JSON cannot carry.
        message=message.encode(errors="replace").decode(),
        retryable=error.retryable,
        retry_after=error.retry_after,
        line=line,
        column=column,
    )


def _split(diff: protocol.Diff, size: int) -> tuple[protocol.Diff, protocol.Diff]:
    removed, added = diff.removed[:size], diff.added[: max(size - len(diff.removed), 0)]
    head = {"removed": removed, "added": added, "partial": True}
    rest = {"removed": diff.removed[size:], "added": diff.added[len(added) :]}
    return diff.model_copy(update=head), diff.model_copy(update=rest)
