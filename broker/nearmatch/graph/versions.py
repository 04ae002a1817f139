"""The data version: a read's bookmarks, the store, the server's start, and the privileges.

A bookmark names a database and counts its commits. Loading other data in a database's place keeps
the name and sets the count back, so the store's id must go with it. Restoring a backup keeps that
id too, but needs a restart of the server or a commit to the `system` database, so the time of the
last start goes with it as well. What a user may see is kept in `system`, so that database's
bookmark stands for the privileges.

A bookmark may name a commit that is not visible yet, or that another member of a cluster lacks. So
every read waits for the newest bookmarks that its process has seen, and a version never goes back.
If even the leader cannot reach them in 2 s, the database was set back, and versions start afresh.
"""

import logging
import math
import time
from collections.abc import Awaitable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol, Self

import anyio
import neo4j
from cachetools import LRUCache

from nearmatch.graph.bookmarks import Bookmarks, normalise
from nearmatch.graph.failures import is_bookmark_unreachable
from nearmatch.runtime.errors import NearmatchError, QueryFailedError, UnavailableError

logger = logging.getLogger(__name__)

PRIVILEGES_INTERVAL = 3.0
"""Seconds for which the privileges are assumed not to have changed."""
_STORE_INTERVAL = 1.0
"""Seconds between checks of the store's id and start. No server restarts in less."""
_CATCH_UP_TIMEOUT = 2.0
"""Seconds that a server gets to reach a bookmark, before another is asked."""
_PROBE_TIMEOUT = 10.0
_MAX_BOOKMARKS = 16

_PREFIXES = "store:", "system:", "start:"
_STORE_ID = "CALL db.info() YIELD id RETURN left(id, 16)"
_START_TIME = """
CALL dbms.queryJmx('java.lang:type=Runtime') YIELD attributes
RETURN toString(attributes.StartTime.value)
"""


class Version(NamedTuple):
    """The parts of a version. Elsewhere a version is their text, and is only ever compared."""

    bookmarks: Bookmarks = ()
    store: str = ""
    privileges: str = ""
    start: int = 0
    """When the last of the servers was started, in milliseconds since the epoch."""

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = text.split()
        store, privileges, start = (
            "".join(part.removeprefix(prefix) for part in parts if part.startswith(prefix))
            for prefix in _PREFIXES
        )
        bookmarks = tuple(part for part in parts if not part.startswith(_PREFIXES))
        return cls(bookmarks, store, privileges, int(start or 0))

    def __str__(self) -> str:
        rest = (f"{prefix}{value}" for prefix, value in zip(_PREFIXES, self[1:], strict=True))
        return " ".join([*self.bookmarks, *rest])


class VersionProbe(Protocol):
    """Runs queries that wait for the bookmarks. Returns its bookmarks and the texts read."""

    def __call__(
        self, bookmarks: Bookmarks, *, mode: str, database: str | None, queries: Sequence[str]
    ) -> Awaitable[tuple[Bookmarks, list[str]]]: ...


class Versions:
    """Keeps the version from going backwards, whichever member of a cluster a read reaches.

    Each probe and each run waits for the newest bookmarks that any has seen.
    """

    def __init__(self, probe: VersionProbe) -> None:
        self._probe = probe
        self._latest = Version()
        self._system: Bookmarks = ()
        self._seen: LRUCache[str, bool] = LRUCache(1024)
        self._store_due = self._privileges_due = -math.inf
        self._was_set_back = False
        self._lock = anyio.Lock(fast_acquire=True)
        self._begun = self._ended = 0
        self._outcome: str | NearmatchError = ""

    async def current(self) -> str:
        """Return the version from a probe that began after this call. Waiting callers share one."""
        asked = self._begun
        async with self._lock:
            if self._ended <= asked:
                await self._probe_version()
            return self._last_outcome()

    async def baseline(self) -> Version:
        """Return the bookmarks that a run must wait for, with its store and its privileges."""
        if anyio.current_time() >= min(self._store_due, self._privileges_due):
            ended = self._ended
            async with self._lock:
                if self._ended == ended:
                    await self._probe_version()
                self._last_outcome()
        return self._latest._replace(bookmarks=(*self._latest.bookmarks, *self._system))

    def after_run(self, baseline: Version, bookmarks: Iterable[str]) -> str:
        """Return the version of the data that a run has read. Later reads see nothing older."""
        version = baseline._replace(bookmarks=normalise(bookmarks))
        self._take_in(version)
        return str(version)

    async def catch_up(self, version: str) -> None:
        """Make later reads wait for a version that another broker saw, if Neo4j can reach it."""
        other = Version.parse(version)
        if not all(bookmark in self._seen for bookmark in other.bookmarks):
            await self.baseline()
            async with self._lock:
                if self._take_in(other):
                    await self._probe_version(is_foreign=True)
                    self._last_outcome()

    @property
    def last_privileges(self) -> str:
        """The state of the users, roles and privileges, as of the last probe."""
        return self._latest.privileges

    def _take_in(self, version: Version) -> bool:
        """Make later reads wait for the version's new bookmarks. Return whether it had any."""
        new = [bookmark for bookmark in version.bookmarks if bookmark not in self._seen]
        self._seen.update(dict.fromkeys(new, True))
        # Neo4j would carry another store's bookmark along in all of ours.
        if new and version.store == self._latest.store:
            bookmarks = (*self._latest.bookmarks, *new)[-_MAX_BOOKMARKS:]
            self._latest = self._latest._replace(bookmarks=bookmarks)
            return True
        return False

    def _last_outcome(self) -> str:
        if isinstance(self._outcome, NearmatchError):
            raise self._outcome.with_traceback(None)
        return self._outcome

    async def _probe_version(self, *, is_foreign: bool = False) -> None:
        """`is_foreign` says that it waits for bookmarks which may be from before a restore."""
        self._begun += 1
        try:
            with anyio.fail_after(_PROBE_TIMEOUT):
                self._outcome = str(await self._read_version(is_foreign=is_foreign))
        except TimeoutError:
            self._outcome = UnavailableError("Neo4j does not answer.")
        except NearmatchError as error:
            self._outcome = error
        self._ended = self._begun

    async def _read_version(self, *, is_foreign: bool) -> Version:
        now, (sent, store, _, start) = anyio.current_time(), self._latest
        if now >= self._privileges_due:
            with suppress(QueryFailedError):  # Such a user may not read the graph either.
                self._system, _ = await self._advance(self._system, database="system")
            self._privileges_due = now + PRIVILEGES_INTERVAL
        is_due = now >= self._store_due
        queries = (_STORE_ID, _START_TIME) if is_due else ()
        bookmarks, texts = await self._advance((*sent, *self._system), queries=queries)
        if is_due:
            store, start = texts[0], int(texts[1] or 0)
            if sent and store != self._latest.store:
                bookmarks, _ = await self._advance(self._system)
            self._store_due = now + _STORE_INTERVAL
        self._was_set_back &= not is_foreign
        version = Version(bookmarks, store, ",".join(self._system), self._latest_start(start))
        # A run that ended meanwhile may have seen newer data.
        newer = (bookmark for bookmark in self._latest.bookmarks if bookmark not in sent)
        self._latest = version._replace(bookmarks=tuple(dict.fromkeys([*newer, *bookmarks])))
        self._seen.update(dict.fromkeys(bookmarks, True))
        return version

    def _latest_start(self, seen: int) -> int:
        """Return the version's `start`, given that of the server which has just answered.

        It is the same whichever member of a cluster answers. It moves on at any restart, and also
        if the database was set back without one that can be seen.
        """
        latest = self._latest.start
        was_set_back, self._was_set_back = self._was_set_back, False
        if was_set_back and seen <= latest:
            return max(round(1000 * time.time()), latest + 1)
        return max(seen, latest)

    async def _advance(
        self, bookmarks: Bookmarks, *, database: str | None = None, queries: Sequence[str] = ()
    ) -> tuple[Bookmarks, list[str]]:
        """Probe data no older than the bookmarks. Start afresh if no server can reach them.

        A reader that is slow to reach them may only be behind. The leader never is, so if it
        cannot reach them either, the database was set back, as by a restore.
        """

        def probe(mode: str, bookmarks: Bookmarks = ()) -> Awaitable[tuple[Bookmarks, list[str]]]:
            return self._probe(bookmarks, mode=mode, database=database, queries=queries)

        if not bookmarks:
            return await probe(neo4j.READ_ACCESS)
        for mode in (neo4j.READ_ACCESS, neo4j.WRITE_ACCESS):
            try:
                with anyio.move_on_after(_CATCH_UP_TIMEOUT):
                    return await probe(mode, bookmarks)
            except UnavailableError as error:
                if not is_bookmark_unreachable(error):
                    raise
        fresh = await probe(neo4j.READ_ACCESS)
        logger.warning("Neo4j did not reach the last data version, so versions start afresh.")
        self._was_set_back = True
        return fresh
