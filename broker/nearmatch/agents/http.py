"""The MCP server on streamable HTTP, behind the broker's sign-in."""

import socket
from collections.abc import AsyncIterator, Generator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from http import HTTPStatus

import anyio
import uvicorn
from mcp.server.transport_security import TransportSecuritySettings
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from websockets.datastructures import Headers

import nearmatch_client
from nearmatch.agents.server import create_server
from nearmatch.config.settings import Settings
from nearmatch.engine.engine import open_engine
from nearmatch.runtime.tasks import task_group
from nearmatch.server.exposure import is_own_host, is_own_origin
from nearmatch.server.listener import bind, listen, tls_context
from nearmatch_client import Broker, ClientError, QueryError
from nearmatch_client.hosts import is_loopback

PATH = "/mcp"

_caller = ContextVar[Broker]("caller")
"""The broker, as the user who made the request in hand sees it."""


@asynccontextmanager
async def private_broker(settings: Settings) -> AsyncIterator[str]:
    """Run a broker on loopback, with the users and limits of the settings. Yield its URL."""
    own = settings.model_copy(
        update={"host": "127.0.0.1", "port": 0, "tls_cert": None, "tls_key": None}
    )
    async with open_engine(own, own.redis) as engine, listen(engine, bind(own)) as listener:
        yield listener.url


async def serve_http(
    settings: Settings, bound: socket.socket, url: str, budget: int, stop: anyio.Event
) -> None:
    """Serve the tools of the broker at `url`, until `stop` is set and the calls have ended."""

    async def broker() -> Broker:
        return _caller.get()

    # It keeps no session, so that any replica can take any call, and each call is signed in.
    tools = create_server(broker, budget).streamable_http_app(
        streamable_http_path=PATH,
        stateless_http=True,
        json_response=True,
        transport_security=TransportSecuritySettings(enable_dns_rebinding_protection=False),
    )
    config = uvicorn.Config(_Door(tools, settings, url), log_config=None, ws="none", lifespan="on")
    config.load()
    config.ssl = tls_context(settings)
    server = _Server(config)

    async def stop_when_asked() -> None:
        await stop.wait()
        server.should_exit = True

    async with task_group() as tasks:
        tasks.start_soon(stop_when_asked)
        await server.serve([bound])
        tasks.cancel_scope.cancel()


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Generator[None]:
        """Leave them to the command."""
        yield


@dataclass(frozen=True)
class _Door:
    """Checks a request's Host and Origin, and has the broker sign in its bearer."""

    tools: ASGIApp
    settings: Settings
    url: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with AsyncExitStack() as stack:
            refusal = await self._admit(scope, stack) if scope["type"] == "http" else None
            await (refusal or self.tools)(scope, receive, send)

    async def _admit(self, scope: Scope, stack: AsyncExitStack) -> ASGIApp | None:
        """Connect to the broker for the length of the request, or return the reply to it."""
        settings = self.settings
        headers = Headers((n.decode("latin-1"), v.decode("latin-1")) for n, v in scope["headers"])
        if not is_own_host(settings, headers):
            return _reply(HTTPStatus.FORBIDDEN, "That Host is not in the setting `hosts`.")
        if not is_own_origin(settings, headers):
            return _reply(HTTPStatus.FORBIDDEN, "That Origin is not in the setting `origins`.")
        if scope["method"] != "POST":  # A stream that stays open would never have an event.
            return _reply(HTTPStatus.METHOD_NOT_ALLOWED, f"POST to {PATH}.", Allow="POST")
        scheme, _, token = next(iter(headers.get_all("Authorization")), "").partition(" ")
        bearer = token.strip() if scheme.lower() == "bearer" else None
        try:
            connecting = nearmatch_client.connect(self.url, token=bearer, reconnect=0)
            broker = await stack.enter_async_context(connecting)
        except ClientError as error:
            if isinstance(error, QueryError) and error.code == "unauthorized":
                return _unauthorized(str(error) if bearer else "Send a key or a JWT as a bearer.")
            cause = str(error) if isinstance(error, QueryError) else "The broker does not answer."
            return _reply(HTTPStatus.SERVICE_UNAVAILABLE, cause)
        if not (broker.welcome.user or is_loopback(settings.host) or settings.allow_anonymous):
            return _unauthorized("The broker has no sign-in, and --allow-anonymous was not given.")
        _caller.set(broker)
        return None


def _unauthorized(cause: str) -> ASGIApp:
    return _reply(HTTPStatus.UNAUTHORIZED, cause, **{"WWW-Authenticate": "Bearer"})


def _reply(status: HTTPStatus, text: str, **headers: str) -> ASGIApp:
    return PlainTextResponse(f"{text}\n", status, headers)
