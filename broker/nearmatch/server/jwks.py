"""Download an issuer's key set (JWKS), or say why that failed."""

import json
import socket
import ssl
from contextlib import aclosing, suppress

import anyio
import anyio.to_thread
import httpx2
import jwt

from nearmatch import __version__
from nearmatch.runtime.errors import causes_of

FETCH_TIMEOUT = 5.0
"""Seconds for a whole download, with its redirects. A sign-in that waits for one has ten."""
MAX_REDIRECTS = 5
MAX_BYTES = 1024 * 1024

_HEADERS = {
    "User-Agent": f"nearmatch/{__version__}",
    "Accept": "application/jwk-set+json, application/json, */*;q=0.1",
    # A compressed answer could unpack to any size.
    "Accept-Encoding": "identity",
    "Cache-Control": "no-cache",
}


class FetchError(Exception):
    """A failed download. Its message quotes no address and nothing that the issuer wrote, so any
    client may see it. The `detail` is for the log."""

    def __init__(self, cause: str, detail: str | None = None) -> None:
        super().__init__(cause)
        self.detail = detail


async def fetch_keys(url: str) -> dict[str, jwt.PyJWK]:
    """Return the signing keys at `url` by their ids, or raise FetchError."""
    try:
        with anyio.fail_after(FETCH_TIMEOUT):
            body = await _download(url)
    except TimeoutError:
        raise FetchError(f"it gave no whole answer within {FETCH_TIMEOUT:g} s") from None
    # A proxy in the environment may be malformed, or need a package that is missing.
    except (httpx2.HTTPError, httpx2.InvalidURL, OSError, ValueError, ImportError) as error:
        raise _explain(error) from None
    return _signing_keys(body)


async def _download(url: str) -> bytes:
    """Follow redirects one by one, since the library would read their bodies whatever the size."""
    authorities = await anyio.to_thread.run_sync(ssl.create_default_context)
    async with httpx2.AsyncClient(headers=_HEADERS, verify=authorities, timeout=None) as client:
        request = client.build_request("GET", url)
        for _ in range(MAX_REDIRECTS + 1):
            async with aclosing(await client.send(request, stream=True)) as response:
                if not (following := response.next_request):
                    return await _read(response)
            if request.url.scheme == "https" and following.url.scheme != "https":
                raise FetchError("it redirects from https to an address without TLS")
            request = following
    raise FetchError(f"it redirects more than {MAX_REDIRECTS} times")


async def _read(response: httpx2.Response) -> bytes:
    if not response.is_success:
        raise FetchError(f"it answered with status {response.status_code}")
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        if len(body) > MAX_BYTES:
            raise FetchError(f"its answer is larger than {MAX_BYTES >> 20} MiB")
    return bytes(body)


def _signing_keys(body: bytes) -> dict[str, jwt.PyJWK]:
    """Read a key set. Unlike PyJWKSet, take an empty one, which withdraws every key."""
    document = None
    with suppress(ValueError, RecursionError):
        document = json.loads(body)
    if not (isinstance(document, dict) and isinstance(document.get("keys"), list)):
        raise FetchError("its answer is not a key set")
    keys: dict[str, jwt.PyJWK] = {}
    for entry in document["keys"]:
        # One odd entry must not spoil the rest, and PyJWT raises all kinds of error for one.
        with suppress(Exception):
            key = jwt.PyJWK(entry)
            if key.key_id and key.public_key_use in ("sig", None):
                keys.setdefault(key.key_id, key)
    return keys


def _explain(error: Exception) -> FetchError:
    for cause in causes_of(error):
        match cause:
            case ssl.SSLCertVerificationError():
                return FetchError("its TLS certificate is not trusted", cause.verify_message)
            case ssl.SSLWantReadError():
                continue  # It is how every wait for TLS data begins, and no failure.
            case ssl.SSLError():
                return FetchError("TLS failed", str(cause))
            case socket.gaierror():
                return FetchError("its name cannot be resolved in DNS", str(cause))
            case ConnectionRefusedError():
                return FetchError("the connection was refused")
    return FetchError("the request failed", f"{type(error).__name__}: {error}"[:300])
