"""One operation as its client sees it."""

from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any, Self

from nearmatch_client import protocol
from nearmatch_client.channels import Channel, rows_in
from nearmatch_client.errors import QueryError
from nearmatch_client.values import decode


@dataclass(frozen=True, slots=True)
class Answer:
    """A row, and the rewrite that found it."""

    row: list[Any]
    rewrite: protocol.Rewrite

    @property
    def cost(self) -> float:
        return self.rewrite.cost

    def data(self) -> dict[str, Any]:
        """The row by column name."""
        return dict(zip(self.rewrite.columns, self.row, strict=True))


@dataclass
class Progress:
    """What the events read so far have said, beyond their rows."""

    columns: list[str]
    rewrites: dict[int, protocol.Rewrite]
    warnings: list[protocol.Notice]
    complete: bool = True
    """False once anything was cut short."""
    done: protocol.Done | None = None
    token: str | None = None
    """Names the search, so that it can be taken further."""
    seq: int = 0
    """That of the last event read. A cancel's `done` is no part of the search."""

    def note(self, event: protocol.Event) -> None:
        if not (isinstance(event, protocol.Done) and event.reason == "cancelled"):
            self.seq = event.seq
        match event:
            case protocol.Started():
                self.columns, self.token = event.columns, event.resume
            case protocol.Rewrite():
                self.rewrites[event.rewrite] = event
            case protocol.Notice():
                self.warnings.append(event)
            case protocol.Rows(truncated=True) | protocol.Tier(complete=False):
                self.complete = False
            case protocol.Diff():
                self.complete = event.complete
            case protocol.Done():
                self.done = event
                self.complete &= event.reason in ("exhausted", "limit")

    def answers(self, event: protocol.Event) -> list[Answer]:
        if not isinstance(event, protocol.Rows):
            return []
        return [Answer(decode(row), self.rewrites[event.rewrite]) for row in event.rows]


class Answers(Progress):
    """Iterate over this for answers in order of cost, or over `events()` for all that is sent.

    Credit is renewed only as rows are read, so a slow reader slows the broker and nothing piles up.
    """

    def __init__(
        self,
        channel: Channel,
        send: Callable[[list[protocol.Request]], Awaitable[None]],
        credit: int,
    ) -> None:
        super().__init__(columns=[], rewrites={}, warnings=[])
        self._channel = channel
        self._send = send
        self._peeked: protocol.Event | None = None
        self._unread: deque[Answer] = deque()
        self._owed = 0
        self._worth_renewing = credit // 4
        self._ended = False

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Answer:
        while not self._unread:
            if (event := await self.next_event()) is None:
                raise StopAsyncIteration
            self._unread += self.answers(event)
        return self._unread.popleft()

    async def events(self) -> AsyncIterator[protocol.Event]:
        """Yield the events from `started` to `done`, with rows in their wire form."""
        while event := await self.next_event():
            yield event

    async def next_event(self) -> protocol.Event | None:
        """Return None after the last. Raise QueryError in place of an `error` event."""
        if self._peeked:
            peeked, self._peeked = self._peeked, None
            return peeked
        if self._ended:
            return None
        if self._owed > self._worth_renewing:
            owed, self._owed = self._owed, 0
            await self._send(self._channel.grant(owed))
        event = await self._channel.inbox.get()
        self._ended = isinstance(event, protocol.Done | protocol.Error | Exception)
        if isinstance(event, Exception):
            raise event
        if isinstance(event, protocol.Error):
            raise QueryError(event)
        self._owed += rows_in(event)
        self.note(event)
        return event

    async def wait_until_started(self) -> None:
        self._peeked = await self.next_event()

    async def cancel(self) -> None:
        """Ask the broker to stop. Iteration ends after what was already on its way."""
        if not self._channel.has_ended:
            await self._send(self._channel.cancel())
