"""The asyncio client."""

import asyncio
import ssl as tls
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from itertools import count
from typing import Any
from urllib.parse import urlsplit

import anyio
import pydantic
from websockets.asyncio.client import ClientConnection
from websockets.asyncio.client import connect as open_websocket
from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.typing import Subprotocol

from nearmatch_client import protocol
from nearmatch_client.answers import Answers, Inbox
from nearmatch_client.errors import BrokerUnreachableError
from nearmatch_client.live import Subscription
from nearmatch_client.values import encode

CREDIT = 4000
"""Rows that may be on their way unread: a few batches, so that the stream never runs dry."""


class Broker:
    """A connection, on which any number of queries may run at once."""

    def __init__(self, websocket: ClientConnection) -> None:
        self._websocket = websocket
        self._inboxes: dict[str, Inbox] = {}
        self._ids = map(str, count(1))
        self._lost: BrokerUnreachableError | None = None

    @asynccontextmanager
    async def query(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        credit: int = CREDIT,
        **options: Any,
    ) -> AsyncIterator[Answers]:
        """Run a query, with the protocol's options as keywords. Leaving the block cancels it.

        Raises QueryError on entry if the broker refuses the query.
        """
        async with self._open(protocol.Query, text, params, credit, options) as answers:
            yield answers

    @asynccontextmanager
    async def subscribe(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        credit: int = CREDIT,
        **options: Any,
    ) -> AsyncIterator[Subscription]:
        """Follow a query's result as the data changes, until the block is left."""
        async with self._open(protocol.Subscribe, text, params, credit, options) as answers:
            yield Subscription(answers)

    @asynccontextmanager
    async def _open(
        self,
        kind: type[protocol.Query | protocol.Subscribe],
        text: str,
        params: Mapping[str, Any] | None,
        credit: int,
        options: Mapping[str, Any],
    ) -> AsyncIterator[Answers]:
        if credit < 1:
            raise ValueError("credit must be at least 1, or no row could ever arrive")
        request = kind(
            id=next(self._ids),
            text=text,
            params={name: encode(value) for name, value in (params or {}).items()},
            options=protocol.Options(**options),
            credit=credit,
        )
        if self._lost:
            raise self._lost
        inbox = self._inboxes[request.id] = Inbox()
        answers = Answers(request.id, inbox, self._send, credit)
        try:
            await self._send(request)
            await answers.wait_until_started()
            yield answers
        finally:
            del self._inboxes[request.id]
            with anyio.move_on_after(1, shield=True):
                await answers.cancel()

    async def _send(self, request: protocol.Request) -> None:
        # A closed connection is reported by `_receive`, after the events that did arrive.
        with suppress(ConnectionClosed):
            await self._websocket.send(_frame(request))

    async def _receive(self) -> None:
        reason = "the connection was closed"
        try:
            while True:
                event = _read(await self._websocket.recv())
                if event and event.id in self._inboxes:
                    self._inboxes[event.id].put_nowait(event)
        except (ConnectionClosed, pydantic.ValidationError) as error:
            reason = str(error).splitlines()[0]
        finally:
            self._lost = BrokerUnreachableError(f"Lost the connection to the broker: {reason}")
            for inbox in self._inboxes.values():
                inbox.put_nowait(self._lost)


@asynccontextmanager
async def connect(
    url: str = protocol.DEFAULT_URL, *, token: str | None = None, ssl: tls.SSLContext | None = None
) -> AsyncIterator[Broker]:
    """Connect to a broker. Leaving the block stops every query on the connection."""
    websocket = await _open(url, token, ssl)
    broker = Broker(websocket)
    # A plain task, since a task group would wrap the caller's own exceptions in a group.
    receiving = asyncio.create_task(broker._receive())
    try:
        yield broker
    finally:
        with anyio.CancelScope(shield=True):
            await websocket.close()
            await receiving


async def _open(url: str, token: str | None, ssl: tls.SSLContext | None) -> ClientConnection:
    secure: dict[str, Any] = {"ssl": ssl} if ssl else {}
    try:
        parts = urlsplit(url)
        websocket = await open_websocket(
            parts._replace(path=parts.path.rstrip("/") or protocol.PATH).geturl(),
            subprotocols=[Subprotocol(protocol.SUBPROTOCOL)],
            compression=None,
            max_size=None,
            **secure,
        )
        await websocket.send(_frame(protocol.Hello(token=token)))
        await websocket.recv()
    except (OSError, ValueError, WebSocketException) as error:
        raise BrokerUnreachableError(f"Cannot reach a broker at {url}: {error}") from None
    return websocket


def _frame(request: protocol.Request) -> str:
    """Options that were not given are left out, so that the broker's defaults apply."""
    return request.model_copy(update={"type": request.type}).model_dump_json(exclude_unset=True)


def _read(frame: str | bytes) -> protocol.Event | None:
    """Return None for a message that concerns no operation, or is from a later release."""
    try:
        reply = protocol.REPLIES.validate_json(frame)
    except pydantic.ValidationError as error:
        if error.errors()[0]["type"] == "union_tag_invalid":
            return None
        raise
    return None if isinstance(reply, protocol.Welcome) else reply
