"""The state of one operation, which outlives a connection. Nothing here does I/O."""

import asyncio

from nearmatch_client import protocol
from nearmatch_client.errors import ClientError
from nearmatch_client.resubscribing import Resubscriber

_REPEATABLE = (
    protocol.Why
    | protocol.History
    | protocol.Summarise
    | protocol.Choose
    | protocol.Check
    | protocol.ListDocuments
    | protocol.OpenDocument
    | protocol.ImportDocuments
)
"""Requests that cannot be resumed, but have short replies and are safe to send twice."""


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
        self._free_rows = 0
        """Rows that the reader was given without using credit, for which none is to be granted."""
        self._is_cancelled = False
        self._is_resuming = False
        self._resubscriber = (
            Resubscriber(self.id) if isinstance(request, protocol.Subscribe) else None
        )
        self._held: list[protocol.Event] = []
        """The reply so far to a repeatable request, which is passed on only when it is whole."""
        self._has_started = False

    @property
    def can_move(self) -> bool:
        """Whether the operation is idle, and would go on as well over another connection."""
        return not self._seq or bool(self._resubscriber or (self._token and not self._credit))

    def opening(self) -> list[protocol.Request]:
        """Return the requests that start the operation, on a new connection or after a refusal."""
        request = self.request
        if self._resubscriber:
            self._credit = max(self._credit, 1)
            request = request.model_copy(update={"credit": self._credit})
        elif self._seq and self._token:
            request = protocol.Resume(
                id=self.id, token=self._token, after=self._seq, credit=self._credit
            )
        return [request, protocol.Cancel(id=self.id)] if self._is_cancelled else [request]

    def grant(self, rows: int) -> list[protocol.Request]:
        """Return the requests that renew the credit for `rows` rows that have been read."""
        free = min(rows, self._free_rows)
        self._free_rows -= free
        self._credit += rows - free
        return [protocol.More(id=self.id, rows=rows - free)] if rows > free else []

    def cancel(self) -> list[protocol.Request]:
        self._is_cancelled = True
        return [protocol.Cancel(id=self.id)]

    def interrupt(self, loss: ClientError) -> None:
        """Prepare to go on over another connection, or fail with `loss` if that is impossible."""
        self._is_resuming = bool(self._seq)
        if self._resubscriber:
            self._put(self._resubscriber.interrupt(f"{loss}."))
        elif isinstance(self.request, _REPEATABLE):
            self._seq, self._held = 0, []
        elif self._seq and not self._token:
            self.fail(loss)

    def should_retry(self, event: protocol.Event) -> bool:
        """Whether the event only postpones the operation. An overload fails one that is new."""
        if not (isinstance(event, protocol.Error) and event.retryable) or self._is_cancelled:
            return False
        if self._resubscriber and self._resubscriber.is_catching_up:
            return True
        return event.retry_after is not None and (self._is_resuming or event.code == "unavailable")

    def accept(self, event: protocol.Event) -> list[protocol.Request]:
        """Take in an event from the broker, and return the requests to send in reply."""
        self._seq = event.seq
        if isinstance(event, protocol.Started):
            self._token = event.resume
        if not (self._resubscriber and self._resubscriber.is_catching_up):
            self.refused_since = None
            self._credit = max(self._credit - rows_in(event), 0)
            self._put(
                self._resubscriber.accept(event) if self._resubscriber else self._release(event)
            )
            return []
        events = self._resubscriber.accept(event)
        self.refused_since = self.refused_since if self._resubscriber.is_catching_up else None
        self._free_rows += sum(map(rows_in, events))
        self._put(events)
        return [protocol.More(id=self.id, rows=rows)] if (rows := rows_in(event)) else []

    def fail(self, error: Exception) -> None:
        if not self.has_ended:
            self.has_ended = True
            self.inbox.put_nowait(error)

    def _release(self, event: protocol.Event) -> list[protocol.Event]:
        """Return the events that the reader may have now. It sees one reply, however many began."""
        if not isinstance(self.request, _REPEATABLE):
            return [event]
        if isinstance(event, protocol.Started):
            is_first, self._has_started = not self._has_started, True
            return [event] if is_first else []
        self._held.append(event)
        return self._held if isinstance(event, protocol.Done | protocol.Error) else []

    def _put(self, events: list[protocol.Event]) -> None:
        for event in events:
            if isinstance(event, protocol.Done | protocol.Error):
                self.has_ended = True
            self.inbox.put_nowait(event)


def rows_in(event: protocol.Event) -> int:
    """Return the credit that an event uses."""
    if isinstance(event, protocol.Diff):
        return len(event.added) + len(event.removed)
    return len(event.rows) if isinstance(event, protocol.Rows) else 0
