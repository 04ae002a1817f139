"""The listening socket, from binding it to draining it."""

import os
import socket
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import partial

import anyio
from websockets.asyncio.server import ServerConnection, serve
from websockets.typing import Subprotocol

from nearmatch.config.settings import Settings
from nearmatch.engine.engine import Engine
from nearmatch.runtime.background import keep_running
from nearmatch.runtime.errors import SetupError
from nearmatch.runtime.tasks import task_group
from nearmatch.server.connection import Connection
from nearmatch.server.exposure import check_exposure
from nearmatch.server.routes import route
from nearmatch.server.sockets import QUEUE_BYTES, Socket
from nearmatch.server.tokens import Tokens, open_tokens
from nearmatch.service import metrics
from nearmatch.service.service import Service, open_service
from nearmatch_client.protocol import MOST_FRAME_BYTES, SUBPROTOCOL

_BACKLOG = 4096
"""When a replica goes, all its clients come to the others at once."""


@dataclass(frozen=True)
class Listener:
    url: str
    service: Service
    _tokens: Tokens
    _connections: set[Connection] = field(default_factory=set)

    async def drain(self) -> None:
        """Take no new work, and return when every connection has been closed."""
        self.service.gate.is_draining = True
        deadline = anyio.current_time() + self.service.engine.settings.drain_timeout
        async with task_group() as tasks:
            for connection in self._connections:
                tasks.start_soon(connection.drain, deadline)

    async def _accept(self, websocket: ServerConnection) -> None:
        assert isinstance(websocket, Socket)
        websocket.forget_handshake()
        self._connections.add(connection := Connection(self.service, self._tokens, websocket))
        try:
            await connection.serve()
        finally:
            self._connections.remove(connection)


def bind(settings: Settings) -> socket.socket:
    """A name with addresses of both families is bound on IPv4."""
    check_exposure(settings)
    host, port = settings.host, settings.port
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        bound = socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise SetupError(f"Cannot listen on {host}:{port}: {cause}. See --port.") from None
    except UnicodeError:
        raise SetupError(f"Cannot listen on {host}: that is no host name.") from None
    bound.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return bound


def url_of(settings: Settings, bound: socket.socket) -> str:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    return f"{'wss' if settings.tls_cert else 'ws'}://{host}:{bound.getsockname()[1]}"


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not settings.tls_cert:
        if settings.tls_key:
            raise SetupError("tls_key goes with tls_cert, which is not set.")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except OSError as error:
        is_unfit = isinstance(error, ssl.SSLError)
        cause = (
            "they are not a PEM certificate and its unencrypted key" if is_unfit else error.strerror
        )
        raise SetupError(f"Cannot use tls_cert and tls_key: {cause}.") from None
    return context


@asynccontextmanager
async def listen(engine: Engine, bound: socket.socket | None = None) -> AsyncIterator[Listener]:
    """Serve until the block is left, on a socket of its own unless it is given one."""
    tls = tls_context(engine.settings)
    async with (
        open_tokens(engine.settings) as tokens,
        open_service(engine, metrics.OperationMonitor) as service,
        task_group() as tasks,
    ):
        tasks.start_soon(keep_running, "metrics", partial(metrics.sample, engine))
        bound = bound or bind(engine.settings)
        listener = Listener(url_of(engine.settings, bound), service, tokens)
        server = await serve(
            listener._accept,
            sock=bound,
            backlog=_BACKLOG,
            ssl=tls,
            create_connection=Socket,
            process_request=partial(route, service),
            select_subprotocol=_select_subprotocol,
            compression=None,
            max_size=MOST_FRAME_BYTES,
            max_queue=2,
            write_limit=QUEUE_BYTES,
            # `Socket` pings by a timer, which takes less memory than the library's task.
            ping_interval=None,
            close_timeout=2,
        )
        try:
            yield listener
        finally:
            server.close()
            with anyio.move_on_after(5, shield=True):
                await server.wait_closed()
        tasks.cancel_scope.cancel()


def _select_subprotocol(_: ServerConnection, offered: Sequence[Subprotocol]) -> Subprotocol | None:
    """Clients that name no subprotocol are served all the same."""
    return Subprotocol(SUBPROTOCOL) if SUBPROTOCOL in offered else None
