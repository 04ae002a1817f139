"""Download an issuer's key set (JWKS), or say why that failed."""

import json
import socket
import ssl
from contextlib import aclosing, suppress

import anyio
import anyio.to_thread
import httpx2

from nearmatch import __version__
from nearmatch.runtime.errors import causes_of
from nearmatch.server.key_sets import KeySet, read_key_set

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


async def fetch_keys(url: str) -> KeySet:
    """Return the key set at `url`. Whatever goes wrong, the error is a FetchError."""
    try:
        with anyio.fail_after(FETCH_TIMEOUT):
            entries = _entries(await _download(url))
        found = read_key_set(entries)
    except FetchError:
        raise
    except TimeoutError:
        raise FetchError(f"it gave no whole answer within {FETCH_TIMEOUT:g} s") from None
    # The libraries raise more than their own errors, as for a redirect to a port beyond 65535.
    except Exception as error:
        raise _explain(error) from None
    if found.unreadable and not found.keys:
        raise FetchError("its key set has no signing key with a `kid` that can be read")
    return found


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


def _entries(body: bytes) -> list[object]:
    with suppress(ValueError, RecursionError):
        match json.loads(body):
            case {"keys": list(entries)}:
                return entries
    raise FetchError("its answer is not a key set")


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
