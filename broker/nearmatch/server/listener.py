"""The listening socket: websockets at /ws, and health checks on the same port."""

import ipaddress
import os
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from functools import partial
from http import HTTPStatus
from urllib.parse import urlsplit

import anyio
from websockets.asyncio.server import ServerConnection, serve
from websockets.http11 import Request, Response
from websockets.typing import Subprotocol

from nearmatch.errors import NearmatchError, SetupError
from nearmatch.evaluate.engine import Engine
from nearmatch.live.feeds import Feeds, open_feeds
from nearmatch.server.connection import Connection
from nearmatch.settings import Settings
from nearmatch_client.protocol import PATH, SUBPROTOCOL

MAX_MESSAGE_BYTES = 16 * 1024 * 1024


def check_exposure(settings: Settings) -> None:
    if not (_is_loopback(settings.host) or settings.allow_anonymous):
        raise SetupError(
            f"Listening on {settings.host} would let anyone who can reach it read the graph. "
            "Pass --allow-anonymous if that is what you want."
        )


@asynccontextmanager
async def listen(engine: Engine) -> AsyncIterator[str]:
    """Serve until the block is left. Yields the URL that clients connect to."""
    async with open_feeds(engine) as feeds, _accepting(engine, feeds) as url:
        yield url


@asynccontextmanager
async def _accepting(engine: Engine, feeds: Feeds) -> AsyncIterator[str]:
    host, port = engine.settings.host, engine.settings.port
    check_exposure(engine.settings)
    try:
        server = await serve(
            lambda websocket: Connection(feeds, websocket).serve(),
            host,
            port,
            process_request=partial(_route, engine),
            select_subprotocol=_select_subprotocol,
            compression=None,
            max_size=MAX_MESSAGE_BYTES,
            max_queue=2,
            # A slow client's pong waits behind the rows that it has yet to read.
            ping_timeout=None,
            close_timeout=2,
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise SetupError(f"Cannot listen on {host}:{port}: {cause}. See --port.") from None
    try:
        port = next(iter(server.sockets)).getsockname()[1]
        yield f"ws://{f'[{host}]' if ':' in host else host}:{port}"
    finally:
        server.close()
        with anyio.move_on_after(5, shield=True):
            await server.wait_closed()


async def _route(engine: Engine, connection: ServerConnection, request: Request) -> Response | None:
    """Answer a plain HTTP request, or return None to let the websocket open."""
    path = request.path.partition("?")[0]
    if path == "/healthz":
        return connection.respond(HTTPStatus.OK, "ok\n")
    if path == "/readyz":
        try:
            with anyio.fail_after(5):
                await engine.database.version()
        except (NearmatchError, TimeoutError):
            return connection.respond(HTTPStatus.SERVICE_UNAVAILABLE, "Neo4j does not answer\n")
        return connection.respond(HTTPStatus.OK, "ok\n")
    if path != PATH:
        return connection.respond(HTTPStatus.NOT_FOUND, f"nearmatch's websocket is at {PATH}\n")
    if not _is_own_origin(engine.settings, request):
        return connection.respond(HTTPStatus.FORBIDDEN, "Pages of other origins may not connect\n")
    return None


def _is_own_origin(settings: Settings, request: Request) -> bool:
    """Browsers let any page open a websocket to loopback, but they say which page it was."""
    hosts = request.headers.get_all("Host")
    try:
        return all(
            [origin.netloc] == hosts
            # A hostile name can be made to resolve to loopback.
            and (_is_loopback(origin.hostname or "") or not _is_loopback(settings.host))
            for origin in map(urlsplit, request.headers.get_all("Origin"))
        )
    except ValueError:
        return False


def _select_subprotocol(_: ServerConnection, offered: Sequence[Subprotocol]) -> Subprotocol | None:
    """Clients that name no subprotocol are served all the same."""
    return Subprotocol(SUBPROTOCOL) if SUBPROTOCOL in offered else None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
