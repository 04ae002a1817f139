"""Open a websocket to a broker, and sign in."""

import inspect
import random
import ssl as tls
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import SplitResult, urlsplit

import anyio.to_thread
import pydantic
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.typing import Subprotocol

from nearmatch_client import protocol
from nearmatch_client.errors import BrokerUnreachableError, QueryError
from nearmatch_client.hosts import is_loopback

Token = str | Callable[[], str | Awaitable[str]] | None
"""A token, or a function that is called for each connection and before its token expires."""

_FIRST_DELAY, _MAX_DELAY = 0.1, 5.0
_CONNECT_TIMEOUT = 15.0


@dataclass(frozen=True)
class Dialer:
    url: str
    token: Token
    ssl: tls.SSLContext | None

    async def dial(self) -> tuple[ClientConnection, protocol.Welcome]:
        """Connect and sign in. Raise BrokerUnreachableError, or QueryError for a refused user."""
        hello, websocket = await self.hello(), None
        secure: dict[str, Any] = {"ssl": self.ssl} if self.ssl else {}
        try:
            parts = _websocket_address(self.url)
            with anyio.fail_after(_CONNECT_TIMEOUT):
                websocket = await connect(
                    parts.geturl(),
                    subprotocols=[Subprotocol(protocol.SUBPROTOCOL)],
                    compression=None,
                    max_size=None,
                    proxy=None if _bypasses_proxy(parts.hostname or "") else True,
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
    """Return the seconds after which to repeat a `hello`, or None if it was refused for good."""
    return refusal.retry_after if refusal.code == "unavailable" else None


def drop(websocket: ClientConnection) -> None:
    """Abort a connection, unless it is closing: asyncio fails to abort one that has flushed."""
    if not websocket.transport.is_closing():
        websocket.transport.abort()


def back_off() -> Iterator[float]:
    """Yield growing random delays, so that clients who lost a broker do not return together."""
    ceiling = _FIRST_DELAY
    while True:
        yield random.uniform(0, ceiling)
        ceiling = min(2 * ceiling, _MAX_DELAY)


def to_frame(request: protocol.Request) -> str:
    """Serialise a request. Options that were not given are left to the broker's defaults."""
    return request.model_copy(update={"type": request.type}).model_dump_json(exclude_unset=True)


def from_frame(frame: str | bytes) -> protocol.Event | protocol.Welcome | None:
    """Parse a message from the broker. Return None for one from a later release."""
    try:
        return protocol.REPLIES.validate_json(frame)
    except pydantic.ValidationError as error:
        if error.errors()[0]["type"] == "union_tag_invalid":
            return None
        raise


def _websocket_address(url: str) -> SplitResult:
    """Return where a broker's websocket is, given that or the address of its explorer."""
    parts = urlsplit(url)
    if parts.scheme in ("http", "https"):
        directory = parts.path.removesuffix(protocol.PATH).rstrip("/")
        parts = parts._replace(scheme=parts.scheme.replace("http", "ws"), fragment="")
        return parts._replace(path=directory + protocol.PATH)
    return parts._replace(path=parts.path.rstrip("/") or protocol.PATH)


def _bypasses_proxy(host: str) -> bool:
    """Whether the host means this machine, which the environment's proxy would take for its own."""
    return is_loopback(host) or host.endswith(".localhost")


def _cause(error: Exception) -> str:
    if isinstance(error, InvalidStatus) and error.response.status_code == 403:
        return bytes(error.response.body[:200]).decode(errors="replace").strip()
    return next(iter(str(error).splitlines()), "it does not answer")
