"""A websocket whose send queue is bounded in bytes, and which notices a client that is gone.

It relies on parts of websockets that a major release may change: a connection's `protocol`, `loop`,
`transport` and `send_data`, and the callbacks that it gets from asyncio. So pyproject.toml bounds
its version.
"""

import asyncio
import socket
import sys
from contextlib import suppress
from enum import IntEnum
from functools import partial
from typing import Any

import anyio
from pydantic_core import to_json
from websockets.asyncio.server import ServerConnection, broadcast
from websockets.frames import CloseCode
from websockets.protocol import Protocol, State

from nearmatch.engine.output.event_stream import error_event
from nearmatch.server.requests import too_large

QUEUE_BYTES = 64 * 1024
"""While more than this waits for the client, nothing is added. A frame is never split."""
_CLOSE_TIMEOUT = 2.0
_LOOK_EVERY = 20.0
_MAX_UNANSWERED = 8
"""Packets in a row. Their intervals double, so these take a minute or two.

Linux itself gives up after a quarter of an hour, and until then the client's operations would
count against its user's limits.
"""


class Close(IntEnum):
    RESTARTING = 1012
    TRY_LATER = 1013
    UNAUTHORIZED = 4401


class Socket(ServerConnection):
    """`send` would queue a frame of every operation before it made any of them wait."""

    _emptied: asyncio.Event | None = None
    _next_look: asyncio.TimerHandle | None = None

    async def write(self, frame: bytes) -> None:
        """Wait for room, then queue a text frame. On a closed connection it is dropped."""
        while self._emptied:
            await self._emptied.wait()
        self.offer(frame)

    def offer(self, frame: bytes) -> bool:
        """Queue a text frame if there is room, and return whether there was."""
        if self._emptied:
            return False
        broadcast([self], frame, text=True)
        return True

    async def hang_up(self, code: Close, farewell: bytes | None = None) -> None:
        """A client that does not read cannot keep the connection open."""
        if farewell:
            broadcast([self], farewell, text=True)
        with anyio.move_on_after(_CLOSE_TIMEOUT):
            await self.close(code)
            return
        self.transport.abort()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._emptied = asyncio.Event()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._release()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # If the patch cannot be made, a huge frame still gets the close code 1009, with no error.
        with suppress(AttributeError):
            self.protocol.fail = partial(_fail, self.protocol)  # type: ignore[method-assign]
        self._next_look = self.loop.call_later(_LOOK_EVERY, self._keep_alive)

    def forget_handshake(self) -> None:
        """Free its headers, which are a tenth of an idle connection's memory."""
        if self.request and self.response:
            self.request.headers.clear()
            self.response.headers.clear()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._release()
        if self._next_look:
            self._next_look.cancel()

    def _keep_alive(self) -> None:
        """Ping, which keeps proxies from closing an idle connection, unless the client is gone.

        No pong is awaited: a slow client's are late, but its kernel acknowledges what it is sent.
        """
        if self.transport.is_closing():
            return
        tcp = self.transport.get_extra_info("socket")
        if sys.platform == "linux" and _unanswered(tcp) >= _MAX_UNANSWERED:
            self.transport.abort()
            return
        if self.protocol.state is State.OPEN and not self._emptied:
            self.protocol.send_ping(b"")
            self.send_data()
        self._next_look = self.loop.call_later(_LOOK_EVERY, self._keep_alive)

    def _release(self) -> None:
        if self._emptied:
            self._emptied.set()
        self._emptied = None


def _fail(protocol: Protocol, code: int, *details: Any, **named: Any) -> None:
    """websockets closes on the header of a huge frame. The client is first told why."""
    if code == CloseCode.MESSAGE_TOO_BIG and protocol.state is State.OPEN:
        protocol.send_text(to_json(error_event(too_large()).model_copy(update={"seq": 1})))
    Protocol.fail(protocol, code, *details, **named)


def _unanswered(tcp: socket.socket) -> int:
    """Return the retransmissions, or probes of a full window, since the peer was last heard."""
    _state, _congestion, resent, probes = tcp.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 4)
    return max(resent, probes)
