"""The MCP server on streamable HTTP, behind the broker's sign-in."""

import socket
from collections.abc import AsyncIterator, Generator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import quote

import anyio
import uvicorn
from mcp.server.transport_security import TransportSecuritySettings
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import JSONResponse, PlainTextResponse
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
_METADATA_PATH = f"/.well-known/oauth-protected-resource{PATH}"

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
    shared = CORSMiddleware(
        _SignIn(tools, settings, url),
        allow_origin_regex=".*",  # Only an origin that is allowed gets this far.
        allow_methods=["GET", "POST"],
        allow_headers=["*"],
        expose_headers=["WWW-Authenticate"],
    )
    config = uvicorn.Config(_OwnOnly(shared, settings), log_config=None, ws="none", lifespan="on")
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
class _OwnOnly:
    """It refuses a request whose Host or Origin the settings do not allow."""

    app: ASGIApp
    settings: Settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(_headers(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send)

    def _refusal(self, headers: Headers) -> ASGIApp | None:
        if not is_own_host(self.settings, headers):
            return _reply(HTTPStatus.FORBIDDEN, "That Host is not in the setting `hosts`.")
        if not is_own_origin(self.settings, headers):
            return _reply(HTTPStatus.FORBIDDEN, "That Origin is not in the setting `origins`.")
        return None


@dataclass(frozen=True)
class _SignIn:
    """It has the broker sign in a request's bearer, and tells others where to get a token."""

    tools: ASGIApp
    settings: Settings
    url: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with AsyncExitStack() as stack:
            refusal = await self._admit(scope, stack) if scope["type"] == "http" else None
            await (refusal or self.tools)(scope, receive, send)

    async def _admit(self, scope: Scope, stack: AsyncExitStack) -> ASGIApp | None:
        """Connect to the broker for the length of the request, or return the reply to it."""
        settings, headers = self.settings, _headers(scope)
        site, issuer = _site(scope, headers), settings.jwt_issuer or ""
        has_metadata = issuer.startswith(("https://", "http://"))
        if has_metadata and (scope["method"], scope["path"]) == ("GET", _METADATA_PATH):
            return JSONResponse(
                {
                    "resource": site + PATH,
                    "authorization_servers": [issuer],
                    "bearer_methods_supported": ["header"],
                }
            )
        challenge = (
            f'Bearer resource_metadata="{site}{_METADATA_PATH}"' if has_metadata else "Bearer"
        )
        if scope["path"].rstrip("/") != PATH:
            return _reply(HTTPStatus.NOT_FOUND, f"POST to {PATH}.")
        if scope["method"] != "POST":  # A stream that stays open would never have an event.
            return _reply(HTTPStatus.METHOD_NOT_ALLOWED, f"POST to {PATH}.", Allow="POST")
        scheme, _, token = next(iter(headers.get_all("Authorization")), "").partition(" ")
        bearer = token.strip() if scheme.lower() == "bearer" else None
        try:
            connecting = nearmatch_client.connect(self.url, token=bearer, reconnect=0)
            broker = await stack.enter_async_context(connecting)
        except ClientError as error:
            if isinstance(error, QueryError) and error.code == "unauthorized":
                cause = str(error) if bearer else "Send a key or a JWT as a bearer."
                return _unauthorized(cause, challenge)
            cause = str(error) if isinstance(error, QueryError) else "The broker does not answer."
            return _reply(HTTPStatus.SERVICE_UNAVAILABLE, cause)
        if not (broker.welcome.user or is_loopback(settings.host) or settings.allow_anonymous):
            cause = "The broker has no sign-in, and --allow-anonymous was not given."
            return _unauthorized(cause, "Bearer")
        _caller.set(broker)
        return None


def _headers(scope: Scope) -> Headers:
    return Headers((n.decode("latin-1"), v.decode("latin-1")) for n, v in scope["headers"])


def _site(scope: Scope, headers: Headers) -> str:
    """Return the scheme and host that the caller has used, perhaps to a proxy that ends TLS."""
    scheme = "https" if "https" in headers.get_all("X-Forwarded-Proto") else scope["scheme"]
    return f"{scheme}://{quote(headers['Host'], safe=':[]')}"


def _unauthorized(cause: str, challenge: str) -> ASGIApp:
    return _reply(HTTPStatus.UNAUTHORIZED, cause, **{"WWW-Authenticate": challenge})


def _reply(status: HTTPStatus, text: str, **headers: str) -> ASGIApp:
    return PlainTextResponse(f"{text}\n", status, headers)
