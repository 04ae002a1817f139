"""The connection under a client: it carries the operations, and reconnects when it is lost."""

import asyncio
import time
from collections.abc import Coroutine, Iterable
from contextlib import suppress
from typing import Any

import pydantic
from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode

from nearmatch_client import protocol
from nearmatch_client.channels import Channel
from nearmatch_client.dialing import Dialer, back_off, drop, from_frame, to_frame, wait_to_sign_in
from nearmatch_client.errors import BrokerUnreachableError, QueryError

_CLIENT_FAULTS = (CloseCode.PROTOCOL_ERROR, CloseCode.INVALID_DATA, CloseCode.MESSAGE_TOO_BIG)
"""Close codes that blame the client. On a new connection the same frames would fail again."""
_STABLE_AFTER = 5.0
"""Seconds after which a connection counts as having worked, even if nothing came over it."""
_REFRESH_AT = 0.7
"""The fraction of a token's life after which a new one is fetched."""


class Link:
    def __init__(
        self,
        dialer: Dialer,
        websocket: ClientConnection,
        welcome: protocol.Welcome,
        reconnect_timeout: float,
    ) -> None:
        self._dialer = dialer
        self._websocket: ClientConnection | None = websocket
        self._reconnect_timeout = reconnect_timeout
        self._channels: dict[str, Channel] = {}
        self._is_wanted = asyncio.Event()
        self._is_closed = False
        self._lost_at: float | None = None
        self._delays = back_off()
        self._tasks: set[asyncio.Task[None]] = set()
        """Background tasks, which are cancelled when the current connection ends."""
        self.welcome = welcome
        # Plain tasks, since a task group would wrap the caller's own exceptions in a group.
        self._receiver = asyncio.create_task(self._stay_connected(websocket))

    async def open(self, channel: Channel) -> None:
        if self._is_closed:
            raise BrokerUnreachableError("The connection to the broker has been closed.")
        frames = [to_frame(request) for request in channel.opening()]
        if any(len(frame.encode()) > protocol.MOST_FRAME_BYTES for frame in frames):
            message = "The request, with its parameters, is too large for a broker to read."
            channel.fail(QueryError(protocol.Error(code="too_large", message=message)))
            return
        self._channels[channel.id] = channel
        self._is_wanted.set()
        await self._write(frames)

    def forget(self, channel: Channel) -> None:
        self._channels.pop(channel.id, None)

    async def send(self, requests: Iterable[protocol.Request]) -> None:
        """Send the requests, or drop them if disconnected: `Channel.opening` makes up for them."""
        await self._write(map(to_frame, requests))

    async def close(self) -> None:
        self._is_closed = True
        if self._websocket:
            await self._websocket.close()
        self._receiver.cancel()
        await asyncio.wait([self._receiver, *self._tasks])
        self._fail(BrokerUnreachableError("The connection to the broker has been closed."))

    async def _write(self, frames: Iterable[str]) -> None:
        if websocket := self._websocket:
            with suppress(ConnectionClosed):
                for frame in frames:
                    await websocket.send(frame)

    async def _stay_connected(self, websocket: ClientConnection) -> None:
        """Receive events, and reconnect whenever the connection is lost, until `close`."""
        while True:
            began = time.monotonic()
            loss, may_reconnect = await self._listen(websocket)
            if self._is_closed:
                return
            if time.monotonic() - began > _STABLE_AFTER or self._lost_at is None:
                self._lost_at, self._delays = time.monotonic(), back_off()
            if not (may_reconnect and self._reconnect_timeout):
                self._fail(loss)
            for channel in self._open_channels():
                channel.interrupt(loss)
            websocket = self._websocket = await self._redial(loss)
            openings = [
                request for channel in self._open_channels() for request in channel.opening()
            ]
            await self.send(openings)

    async def _listen(self, websocket: ClientConnection) -> tuple[BrokerUnreachableError, bool]:
        """Receive until the connection ends. Return why, and whether to try another."""
        self._schedule_refresh()
        try:
            while True:
                self._receive(from_frame(await websocket.recv()))
        except (ConnectionClosed, pydantic.ValidationError) as error:
            is_closed = isinstance(error, ConnectionClosed)
            may_reconnect = is_closed and websocket.close_code not in _CLIENT_FAULTS
            cause = str(error).splitlines()[0]
            return BrokerUnreachableError(
                f"Lost the connection to the broker: {cause}"
            ), may_reconnect
        finally:
            self._websocket = None
            drop(websocket)
            for task in self._tasks:
                task.cancel()

    async def _redial(self, failure: Exception) -> ClientConnection:
        """Return a new connection. A client with no operations first waits until it is used."""
        while True:
            if not self._open_channels():
                self._is_wanted.clear()
                await self._is_wanted.wait()
                self._lost_at, self._delays = time.monotonic(), back_off()
            elif time.monotonic() - (self._lost_at or 0) >= self._reconnect_timeout:
                self._fail(failure)
                continue
            else:
                await asyncio.sleep(next(self._delays))
            try:
                websocket, self.welcome = await self._dialer.dial()
            except Exception as error:
                failure = error
                is_refusal = isinstance(error, QueryError) and not error.retryable
                if is_refusal or not isinstance(error, BrokerUnreachableError | QueryError):
                    self._fail(error)
            else:
                return websocket

    def _receive(self, reply: protocol.Event | protocol.Welcome | None) -> None:
        if isinstance(reply, protocol.Welcome):
            self.welcome = reply
            self._schedule_refresh()
        elif isinstance(reply, protocol.Error) and reply.id is None:
            if (wait := wait_to_sign_in(reply)) is not None:
                self._start_task(self._refresh(wait + next(back_off())))
        elif reply and (channel := self._channels.get(reply.id or "")) and not channel.has_ended:
            if channel.should_retry(reply) and self._has_time_for(channel):
                self._start_task(self._retry(channel, getattr(reply, "retry_after", None) or 1))
            else:
                self._lost_at = None
                if answer := channel.accept(reply):
                    self._start_task(self.send(answer))

    def _has_time_for(self, channel: Channel) -> bool:
        channel.refused_since = channel.refused_since or time.monotonic()
        return time.monotonic() - channel.refused_since < self._reconnect_timeout

    async def _retry(self, channel: Channel, seconds: float) -> None:
        await asyncio.sleep(seconds + next(back_off()))
        if channel.id not in self._channels:
            return
        # The broker may be draining, and would wait for paused streams while another is ready.
        if self._websocket and all(other.can_move for other in self._open_channels()):
            await self._websocket.close()
        else:
            await self.send(channel.opening())

    def _schedule_refresh(self) -> None:
        if callable(self._dialer.token) and self.welcome.expires_in:
            self._start_task(self._refresh(max(self.welcome.expires_in * _REFRESH_AT, 0.1)))

    async def _refresh(self, delay: float) -> None:
        await asyncio.sleep(delay)
        # If this fails the broker hangs up, and the next connection meets the failure again.
        with suppress(Exception):
            await self.send([await self._dialer.hello()])

    def _start_task(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    def _open_channels(self) -> list[Channel]:
        return [channel for channel in self._channels.values() if not channel.has_ended]

    def _fail(self, error: Exception) -> None:
        for channel in self._open_channels():
            channel.fail(error)
