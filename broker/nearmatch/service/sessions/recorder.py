"""Write each event to the journal before the client gets it.

So whatever a client has received, another broker can read. Events that come during one trip to
Redis go together in the next.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import anyio
from pydantic_core import to_json

from nearmatch.engine.output.event_stream import Send
from nearmatch.service.sessions.records import State
from nearmatch.store.connection import StoreUnavailableError
from nearmatch.store.journals import Journal, Opening, pack
from nearmatch_client import protocol

_MAX_WAITING_BYTES = 256 * 1024
_MAX_UNSAVED_BYTES = 4 * 1024 * 1024
"""Bytes that are kept for a Redis that has stopped answering, in case it comes back."""
_RETRY_INTERVAL = 0.5
TAKEOVER_CHECK_INTERVAL = 15.0
_LINGER_FOR_ROWS, _LINGER_FOR_END = 0.025, 0.003
"""Seconds for which the first events wait for the next, so that a quick query takes one trip."""


class Recorder:
    """Journals and delivers events. Without Redis they still flow, but cannot be resumed."""

    def __init__(self, journal: Journal, deliver: Send, seq: int = 0) -> None:
        self._journal: Journal | None = journal
        self._deliver = deliver
        self._opening: Opening | None = None
        self._waiting: list[tuple[protocol.Event, bytes]] = []
        self._waiting_bytes = 0
        self._unsaved = b""
        self._retry_at = math.inf
        self._has_news = anyio.Event()
        self._has_room = anyio.Event()
        self._has_ended = False
        self._lingering = anyio.CancelScope()
        self.seq = seq
        """The `seq` of the last event that was delivered."""

    def open(self, opening: Opening, inherited: bytes) -> None:
        """Have `started` begin the journal, after the events that it inherits."""
        self._opening, self._unsaved = opening, inherited

    async def send(self, event: protocol.Event, frame: bytes | None = None) -> None:
        while self._waiting_bytes > _MAX_WAITING_BYTES:
            self._has_room = anyio.Event()
            await self._has_room.wait()
        if self._journal and isinstance(event, protocol.Started):
            event = event.model_copy(update={"resume": self._journal.token})
        self._waiting.append((event, frame := frame or to_json(event)))
        self._waiting_bytes += len(frame)
        self._has_news.set()
        if isinstance(event, protocol.Done | protocol.Error):
            self._has_ended = True
            self._lingering.cancel()
        elif self._opening and len(self._waiting) <= 2:
            wait = _LINGER_FOR_ROWS if event.seq == 1 else _LINGER_FOR_END
            self._lingering.deadline = anyio.current_time() + wait

    async def run(self, state: Callable[[], State]) -> None:
        """Return after the last event. Raise TakenOverError if another writer has the journal."""
        if self._opening:
            with self._lingering:
                await anyio.sleep_forever()
            if isinstance(self._waiting[0][0], protocol.Error):
                self._journal = None  # A refusal is not worth keeping.
        is_last = False
        while not is_last:
            await self._wait_for_news()
            batch, self._waiting, is_last = self._waiting, [], self._has_ended
            await self._save([frame for _, frame in batch], state(), at_once=is_last)
            await self._pass_on(batch)

    async def _wait_for_news(self) -> None:
        """Wait for an event, or for the time to try Redis again. Meanwhile, notice a takeover."""
        while not self._waiting and anyio.current_time() < self._retry_at:
            self._has_news = anyio.Event()
            next_check = anyio.current_time() + TAKEOVER_CHECK_INTERVAL
            with anyio.CancelScope(deadline=min(self._retry_at, next_check)):
                await self._has_news.wait()
                return
            if self._journal and not self._unsaved:
                with suppress(StoreUnavailableError):
                    await self._journal.check_claim()

    async def _save(self, frames: list[bytes], state: State, *, at_once: bool) -> None:
        if not self._journal:
            return
        self._unsaved += pack(frames) if frames else b""
        if anyio.current_time() < self._retry_at < math.inf and not at_once:
            return
        try:
            is_kept = await self._journal.append(self._unsaved, to_json(state), self._opening)
        except StoreUnavailableError:
            if not self._opening and len(self._unsaved) < _MAX_UNSAVED_BYTES:
                self._retry_at = anyio.current_time() + _RETRY_INTERVAL
                return
            is_kept = False
        self._opening, self._unsaved, self._retry_at = None, b"", math.inf
        self._journal = self._journal if is_kept else None

    async def _pass_on(self, batch: list[tuple[protocol.Event, bytes]]) -> None:
        for event, frame in batch:
            if isinstance(event, protocol.Started) and not self._journal:
                await self._deliver(event.model_copy(update={"resume": None}))
            else:
                await self._deliver(event, frame)
            self.seq = event.seq
            self._waiting_bytes -= len(frame)
            self._has_room.set()
