"""A websocket whose send queue is bounded in bytes."""

import asyncio
from enum import IntEnum
from functools import partial

import anyio
from pydantic_core import to_json
from websockets.asyncio.server import ServerConnection, broadcast
from websockets.frames import CloseCode
from websockets.protocol import Protocol, State

from nearmatch.evaluate.failing import describe
from nearmatch.server.requests import too_large

QUEUE_BYTES = 64 * 1024
"""While more than this waits for the client, nothing is added. A frame is never split."""
_CLOSE_PATIENCE = 2.0


class Close(IntEnum):
    RESTARTING = 1012
    TRY_LATER = 1013
    UNAUTHORIZED = 4401


class Socket(ServerConnection):
    """`send` would queue a frame of every operation before it made any of them wait."""

    _emptied: asyncio.Event | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        """websockets closes on the header of a huge frame. The client is first told why."""
        super().connection_made(transport)
        self.protocol.fail = partial(_fail, self.protocol)  # type: ignore[method-assign]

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
        with anyio.move_on_after(_CLOSE_PATIENCE):
            await self.close(code)
            return
        self.transport.abort()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._emptied = asyncio.Event()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._release()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._release()

    def _release(self) -> None:
        if self._emptied:
            self._emptied.set()
        self._emptied = None


def _fail(protocol: Protocol, code: int, reason: str = "") -> None:
    if code == CloseCode.MESSAGE_TOO_BIG and protocol.state is State.OPEN:
        protocol.send_text(to_json(describe(too_large()).model_copy(update={"seq": 1})))
    Protocol.fail(protocol, code, reason)
