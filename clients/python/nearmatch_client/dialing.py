"""Open a websocket to a broker, and sign in."""

import inspect
import ipaddress
import random
import ssl as tls
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import anyio.to_thread
import pydantic
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.typing import Subprotocol

from nearmatch_client import protocol
from nearmatch_client.errors import BrokerUnreachableError, QueryError

Token = str | Callable[[], str | Awaitable[str]] | None
"""A function is called for each connection, and again before its token expires."""

_FIRST_DELAY, _LONGEST_DELAY = 0.1, 5.0
_PATIENCE = 15.0


@dataclass(frozen=True)
class Dialer:
    url: str
    token: Token
    ssl: tls.SSLContext | None

    async def dial(self) -> tuple[ClientConnection, protocol.Welcome]:
        """Raise BrokerUnreachableError, or QueryError if the broker turns the user away."""
        hello, websocket = await self.hello(), None
        secure: dict[str, Any] = {"ssl": self.ssl} if self.ssl else {}
        try:
            parts = urlsplit(self.url)
            with anyio.fail_after(_PATIENCE):
                websocket = await connect(
                    parts._replace(path=parts.path.rstrip("/") or protocol.PATH).geturl(),
                    subprotocols=[Subprotocol(protocol.SUBPROTOCOL)],
                    compression=None,
                    max_size=None,
                    # The environment's proxy would take loopback for its own machine.
                    proxy=None if _is_loopback(parts.hostname or "") else True,
                    **secure,
                )
                await websocket.send(to_frame(hello))
                reply = from_frame(await websocket.recv())
            if isinstance(reply, protocol.Error):
                raise QueryError(reply)
            if not isinstance(reply, protocol.Welcome):
                raise ValueError("it did not answer `hello`")
        except BaseException as error:
            if websocket:
                drop(websocket)
            # A SOCKS proxy needs a package that may be missing.
            if isinstance(error, OSError | ValueError | WebSocketException | ImportError):
                message = f"Cannot reach a broker at {self.url}: {_cause(error)}"
                raise BrokerUnreachableError(message) from None
            raise
        return websocket, reply

    async def dial_until_admitted(
        self, seconds: float
    ) -> tuple[ClientConnection, protocol.Welcome]:
        """Dial, and again for up to `seconds` while the broker cannot check the token."""
        deadline, delays = anyio.current_time() + seconds, back_off()
        while True:
            try:
                return await self.dial()
            except QueryError as error:
                wait = wait_to_sign_in(error.event)
                if wait is None or anyio.current_time() + wait >= deadline:
                    raise
            await anyio.sleep_until(min(anyio.current_time() + wait + next(delays), deadline))

    async def hello(self) -> protocol.Hello:
        if not callable(self.token):
            return protocol.Hello(token=self.token)
        token = await anyio.to_thread.run_sync(self.token)
        return protocol.Hello(token=await token if inspect.isawaitable(token) else token)


def wait_to_sign_in(refusal: protocol.Error) -> float | None:
    """The seconds after which to repeat a `hello`, if it was only put off."""
    return refusal.retry_after if refusal.code == "unavailable" else None


def drop(websocket: ClientConnection) -> None:
    """asyncio fails to abort a transport that has closed after flushing its buffer."""
    if not websocket.transport.is_closing():
        websocket.transport.abort()


def back_off() -> Iterator[float]:
    """Random delays, so that clients who lost a broker together do not all return together."""
    most = _FIRST_DELAY
    while True:
        yield random.uniform(0, most)
        most = min(2 * most, _LONGEST_DELAY)


def to_frame(request: protocol.Request) -> str:
    """Options that were not given are left out, so that the broker's defaults apply."""
    return request.model_copy(update={"type": request.type}).model_dump_json(exclude_unset=True)


def from_frame(frame: str | bytes) -> protocol.Event | protocol.Welcome | None:
    """Return None for a message from a later release."""
    try:
        return protocol.REPLIES.validate_json(frame)
    except pydantic.ValidationError as error:
        if error.errors()[0]["type"] == "union_tag_invalid":
            return None
        raise


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.rpartition(".")[2] == "localhost"


def _cause(error: Exception) -> str:
    if isinstance(error, InvalidStatus) and error.response.status_code == 403:
        return bytes(error.response.body[:200]).decode(errors="replace").strip()
    return next(iter(str(error).splitlines()), "it does not answer")
