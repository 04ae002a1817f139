"""The public keys of the tokens' issuer, kept up to date in the background.

A token with a known key is checked at once, even while the issuer hangs. An empty set withdraws
every key, but a set with malformed entries and no usable key is a failed fetch.
"""

import logging
import math

import anyio

from nearmatch.config.settings import without_password
from nearmatch.runtime.errors import UnavailableError
from nearmatch.server.jwks import FetchError, fetch_keys
from nearmatch.server.key_sets import SigningKey

logger = logging.getLogger(__name__)

REFRESH_INTERVAL = 300.0
"""Seconds between fetches, and so how long a key works after the issuer has withdrawn it."""
RETRY_INTERVAL = 10.0
"""Seconds between fetches while they fail."""
REFETCH_INTERVAL = 5.0
"""The fewest seconds between two fetches that unknown key ids cause. Anyone can make one up."""


class IssuerKeys:
    """The keys of the last key set that was fetched. `keep_fresh` must be running."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._keys: dict[str, SigningKey] = {}
        self._failure: str | None = None
        """Why the last fetch failed, if it did."""
        self._fetched = anyio.Event()
        """It is unset while a fetch is due or under way."""
        self._pause = anyio.CancelScope()
        self._next_refetch = -math.inf

    async def keep_fresh(self) -> None:
        """Fetch the keys now and at intervals, until cancelled."""
        while True:
            await self._fetch()
            self._fetched.set()
            with anyio.CancelScope() as self._pause:
                await anyio.sleep(RETRY_INTERVAL if self._failure else REFRESH_INTERVAL)
            if self._fetched.is_set():
                self._fetched = anyio.Event()

    async def find(self, key_id: str) -> SigningKey | None:
        """Return a known key at once. For any other, wait for one fetch at most.

        Return None only if a fetch that began after this call lacks the key. Without such a fetch
        the key may just be new, so raise UnavailableError.
        """
        if key := self._keys.get(key_id):
            return key
        is_own_fetch = self._start_refetch()
        await self._fetched.wait()
        if key := self._keys.get(key_id):
            return key
        if self._failure:
            message = f"Cannot fetch the keys of the tokens' issuer: {self._failure}."
        elif is_own_fetch:
            return None
        else:
            message = "The token's key is not among those last fetched from its issuer. Try again."
        wait = max(self._next_refetch - anyio.current_time(), 0)
        raise UnavailableError(message, retry_after=round(wait + 0.1, 3))

    def _start_refetch(self) -> bool:
        """Start a fetch, unless one is under way or it is too soon. Return whether one started."""
        now = anyio.current_time()
        if not self._fetched.is_set() or now < self._next_refetch:
            return False
        self._next_refetch = now + REFETCH_INTERVAL
        self._fetched = anyio.Event()
        self._pause.cancel()
        return True

    async def _fetch(self) -> None:
        """Replace the keys. A known key stays unless a readable key set leaves it out."""
        try:
            found = await fetch_keys(self._url)
        except FetchError as error:
            self._note_failure(str(error), error.detail)
            return
        kept = {name: key for name, key in self._keys.items() if name in found.unreadable}
        self._keys = {**kept, **found.keys}
        if not self._keys:
            self._note_failure("its key set has no signing key with a `kid`")
        elif self._failure:
            self._failure = None
            logger.info("Fetched the keys of the tokens' issuer again")

    def _note_failure(self, cause: str, detail: str | None = None) -> None:
        self._failure = cause
        fields = {
            "url": without_password(self._url),
            "cause": cause,
            "detail": detail,
            "known_keys": len(self._keys),
        }
        logger.warning("Cannot fetch the keys of the tokens' issuer", extra={"fields": fields})
