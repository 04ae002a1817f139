"""One operation, carried from connection to connection. Nothing here waits or writes."""

import asyncio

from nearmatch_client import protocol
from nearmatch_client.errors import ClientError
from nearmatch_client.rejoining import Rejoiner

_REPEATABLE = protocol.Why | protocol.History | protocol.Summarise | protocol.Choose
"""They cannot be resumed, but their replies are short, and asking twice does no harm."""


class Channel:
    def __init__(self, request: protocol.Opening) -> None:
        self.id = request.id
        self.inbox = asyncio.Queue[protocol.Event | Exception]()
        self.has_ended = False
        self.refused_since: float | None = None
        self.request = request
        self._token = request.token if isinstance(request, protocol.Resume) else None
        self._seq = 0
        self._credit: int = getattr(request, "credit", 0)
        """The rows that may yet come. The broker's own figure is lost with its connection."""
        self._unspent = 0
        """Rows that the reader was given although they took no credit."""
        self._is_cancelled = False
        self._is_returning = False
        self._rejoiner = Rejoiner(self.id) if isinstance(request, protocol.Subscribe) else None
        self._held: list[protocol.Event] = []
        """Of a repeatable request's reply, which is passed on only when it is whole."""
        self._has_started = False

    @property
    def can_move(self) -> bool:
        """Whether it is waiting anyway, and would go on as well over another connection."""
        return not self._seq or bool(self._rejoiner or (self._token and not self._credit))

    def opening(self) -> list[protocol.Request]:
        """What to send on a new connection, or after a refusal."""
        request = self.request
        if self._rejoiner:
            self._credit = max(self._credit, 1)
            request = request.model_copy(update={"credit": self._credit})
        elif self._seq and self._token:
            request = protocol.Resume(
                id=self.id, token=self._token, after=self._seq, credit=self._credit
            )
        return [request, protocol.Cancel(id=self.id)] if self._is_cancelled else [request]

    def grant(self, rows: int) -> list[protocol.Request]:
        free = min(rows, self._unspent)
        self._unspent -= free
        self._credit += rows - free
        return [protocol.More(id=self.id, rows=rows - free)] if rows > free else []

    def cancel(self) -> list[protocol.Request]:
        self._is_cancelled = True
        return [protocol.Cancel(id=self.id)]

    def interrupt(self, loss: ClientError) -> None:
        """The connection is gone."""
        self._is_returning = bool(self._seq)
        if self._rejoiner:
            self._put(self._rejoiner.interrupt(f"{loss}."))
        elif isinstance(self.request, _REPEATABLE):
            self._seq, self._held = 0, []
        elif self._seq and not self._token:
            self.fail(loss)

    def should_retry(self, event: protocol.Event) -> bool:
        """Whether this only puts the operation off. A user hears of an overload, if it is new."""
        if not (isinstance(event, protocol.Error) and event.retryable) or self._is_cancelled:
            return False
        if self._rejoiner and self._rejoiner.is_catching_up:
            return True
        return event.retry_after is not None and (self._is_returning or event.code == "unavailable")

    def accept(self, event: protocol.Event) -> list[protocol.Request]:
        """Return what to send in reply."""
        self._seq = event.seq
        if isinstance(event, protocol.Started):
            self._token = event.resume
        if not (self._rejoiner and self._rejoiner.is_catching_up):
            self.refused_since = None
            self._credit = max(self._credit - rows_in(event), 0)
            self._put(self._rejoiner.accept(event) if self._rejoiner else self._release(event))
            return []
        news = self._rejoiner.accept(event)
        self.refused_since = self.refused_since if self._rejoiner.is_catching_up else None
        self._unspent += sum(map(rows_in, news))
        self._put(news)
        return [protocol.More(id=self.id, rows=rows)] if (rows := rows_in(event)) else []

    def fail(self, error: Exception) -> None:
        if not self.has_ended:
            self.has_ended = True
            self.inbox.put_nowait(error)

    def _release(self, event: protocol.Event) -> list[protocol.Event]:
        """The reader sees one reply, however many were begun."""
        if not isinstance(self.request, _REPEATABLE):
            return [event]
        if isinstance(event, protocol.Started):
            is_first, self._has_started = not self._has_started, True
            return [event] if is_first else []
        self._held.append(event)
        return self._held if isinstance(event, protocol.Done | protocol.Error) else []

    def _put(self, events: list[protocol.Event]) -> None:
        for event in events:
            self.has_ended |= isinstance(event, protocol.Done | protocol.Error)
            self.inbox.put_nowait(event)


def rows_in(event: protocol.Event) -> int:
    """The credit that it takes."""
    if isinstance(event, protocol.Diff):
        return len(event.added) + len(event.removed)
    return len(event.rows) if isinstance(event, protocol.Rows) else 0
