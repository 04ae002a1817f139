"""Plain HTTP on the websocket's port: the explorer, health, readiness and metrics."""

from http import HTTPStatus

import anyio
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from websockets.asyncio.server import ServerConnection
from websockets.http11 import Request, Response

from nearmatch.runtime.errors import NearmatchError
from nearmatch.server.exposure import is_own_host, is_own_origin
from nearmatch.server.pages import page
from nearmatch.service import metrics
from nearmatch.service.service import Service
from nearmatch.store.connection import StoreUnavailableError
from nearmatch_client.protocol import PATH

_TIMEOUT = 3.0
_METHODS = ("GET", "HEAD")


async def route(
    service: Service, connection: ServerConnection, request: Request
) -> Response | None:
    """Answer a plain HTTP request, or return None to let the websocket open."""
    response = await _answer(service, connection, request)
    if response and request.method == "HEAD":
        response.body = b""
    return response


async def _answer(
    service: Service, connection: ServerConnection, request: Request
) -> Response | None:
    settings, path = service.engine.settings, request.path.partition("?")[0]
    respond = connection.respond
    if path == "/healthz":
        return respond(HTTPStatus.OK, "ok\n")
    if path == "/readyz":
        return respond(*await _readiness(service))
    # Only now, since a load balancer may check health with OPTIONS.
    if request.method not in _METHODS:
        response = respond(HTTPStatus.METHOD_NOT_ALLOWED, "Queries go over the websocket\n")
        response.headers["Allow"] = ", ".join(_METHODS)
        return response
    if not is_own_host(settings, request.headers):
        return respond(HTTPStatus.FORBIDDEN, "That Host is not in the broker's setting `hosts`\n")
    if path == "/metrics":
        response = respond(HTTPStatus.OK, metrics.exposition())
        del response.headers["Content-Type"]
        response.headers["Content-Type"] = CONTENT_TYPE_PLAIN_0_0_4
        return response
    if path != PATH:
        missing = f"nearmatch's explorer is at /, and its websocket at {PATH}\n"
        return page(path, request, settings.map_tiles) or respond(HTTPStatus.NOT_FOUND, missing)
    if not is_own_origin(settings, request.headers):
        return respond(
            HTTPStatus.FORBIDDEN, "That Origin is not in the broker's setting `origins`\n"
        )
    if service.gate.is_draining:
        return respond(HTTPStatus.SERVICE_UNAVAILABLE, "draining\n")
    return None


async def _readiness(service: Service) -> tuple[HTTPStatus, str]:
    """Queries answer without Redis, so its loss must not take every replica out of service."""
    if service.gate.is_draining:
        return HTTPStatus.SERVICE_UNAVAILABLE, "draining\n"
    version = None
    with anyio.move_on_after(_TIMEOUT):
        version = await service.feeds.probe()
    if version is None or isinstance(version, NearmatchError):
        return HTTPStatus.SERVICE_UNAVAILABLE, "Neo4j does not answer\n"
    try:
        await service.engine.store.ping()
    except StoreUnavailableError:
        return HTTPStatus.OK, "degraded: Redis does not answer\n"
    return HTTPStatus.OK, "ok\n"
