"""One operation as its client sees it."""

from collections.abc import AsyncIterator, Awaitable, Callable
from typing import TYPE_CHECKING, Self

from nearmatch_client import protocol
from nearmatch_client.channels import Channel, rows_in
from nearmatch_client.errors import QueryError
from nearmatch_client.results import Answer, Progress, Result

if TYPE_CHECKING:
    import pandas


class Answers(Progress):
    """A stream of answers in order of cost. `events()` yields all that the broker sends instead.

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
        self._rows_read = 0
        self._renewal_threshold = credit // 4
        self._ended = False

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Answer:
        while not self.unread:
            if (event := await self.next_event()) is None:
                raise StopAsyncIteration
            self.unread += self.answers(event)
        return self.unread.popleft()

    async def collect(self) -> Result:
        """Read all the answers that are left."""
        return Result.of(self, [answer async for answer in self])

    async def to_pandas(self) -> "pandas.DataFrame":
        return (await self.collect()).to_pandas()

    async def events(self) -> AsyncIterator[protocol.Event]:
        """Yield the events from `started` to `done`, with rows in their wire form."""
        while event := await self.next_event():
            yield event

    async def next_event(self) -> protocol.Event | None:
        """Return the next event, or None after the last. Raise QueryError for an `error` event."""
        if self._peeked:
            peeked, self._peeked = self._peeked, None
            return peeked
        if self._ended:
            return None
        if self._rows_read > self._renewal_threshold:
            rows_read, self._rows_read = self._rows_read, 0
            await self._send(self._channel.grant(rows_read))
        event = await self._channel.inbox.get()
        self._ended = isinstance(event, protocol.Done | protocol.Error | Exception)
        if isinstance(event, Exception):
            raise event
        if isinstance(event, protocol.Error):
            raise QueryError(event)
        self._rows_read += rows_in(event)
        self.note(event)
        return event

    async def wait_until_started(self) -> None:
        self._peeked = await self.next_event()

    async def cancel(self) -> None:
        """Ask the broker to stop. Iteration ends after what was already on its way."""
        if not self._channel.has_ended:
            await self._send(self._channel.cancel())
