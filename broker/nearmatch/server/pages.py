"""The explorer's files. They are built from clients/web."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlsplit

from websockets.datastructures import Headers
from websockets.http11 import Request, Response

DIRECTORY = Path(__file__).with_name("explorer")

_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}
_POLICY = (
    "default-src 'none'",
    *(f"{kind}-src 'self'" for kind in ("script", "style", "connect")),
    *(f"{use} 'none'" for use in ("base-uri", "form-action", "frame-ancestors", "trusted-types")),
    "require-trusted-types-for 'script'",
)
_GUARDS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
}


@dataclass(frozen=True)
class _File:
    body: bytes
    zipped: bytes
    tag: str


def page(path: str, request: Request, map_tiles: str | None) -> Response | None:
    """Return None if there is no such file. A path is only ever looked up, never opened."""
    if not (found := _paths().get(path)):
        return None
    file = _load(found)
    headers = Headers(_GUARDS, ETag=file.tag, Vary="Accept-Encoding", Connection="close")
    headers["Content-Security-Policy"] = _policy(map_tiles)
    headers["Cache-Control"] = "no-cache"
    if file.tag in request.headers.get_all("If-None-Match"):
        return Response(HTTPStatus.NOT_MODIFIED, HTTPStatus.NOT_MODIFIED.phrase, headers)
    body = file.body
    if any("gzip" in accepted for accepted in request.headers.get_all("Accept-Encoding")):
        body, headers["Content-Encoding"] = file.zipped, "gzip"
    headers["Content-Type"] = f"{_TYPES[found.suffix]}; charset=utf-8"
    headers["Content-Length"] = str(len(body))
    return Response(HTTPStatus.OK, HTTPStatus.OK.phrase, headers, body)


def _policy(map_tiles: str | None) -> str:
    images = "img-src 'self'"
    if map_tiles:
        address = urlsplit(map_tiles)
        images += f" {address.scheme}://{address.netloc}"
    return "; ".join((*_POLICY, images))


@cache
def _paths() -> dict[str, Path]:
    assets = (path for path in DIRECTORY.glob("assets/*") if path.suffix in _TYPES)
    return {"/": DIRECTORY / "index.html"} | {f"/assets/{path.name}": path for path in assets}


@cache
def _load(path: Path) -> _File:
    body = path.read_bytes()
    return _File(body, gzip.compress(body, 6), f'W/"{hashlib.sha256(body).hexdigest()[:20]}"')
