"""Keep the graph's summary as fresh as its budget allows."""

from contextlib import suppress
from dataclasses import replace

import anyio
from anyio.abc import TaskGroup

from nearmatch.config.settings import Settings
from nearmatch.graph.census import take_census
from nearmatch.graph.database import Database
from nearmatch.graph.summaries import build_summary, is_larger, read_size, sample_summary
from nearmatch.graph.versions import Version
from nearmatch.runtime.background import surviving
from nearmatch.runtime.tasks import SingleFlight, task_group
from nearmatch.schema.summary import Summary
from nearmatch.store.connection import Store, StoreUnavailableError
from nearmatch.store.summaries import building, get_summary, put_summary

SMALL_GRAPH = 20_000
"""Nodes and relationships. Scanning so few costs about as much as planning a query or two."""
LARGE_GRAPH = 5_000_000
"""Nodes and relationships. Scanning more takes longer than a search would wait."""
_SAMPLE_AFTER = 10.0
"""Seconds after which a sample stands in for the first summary, however small the graph."""
_QUICK_BUILD = 1.0
"""Seconds. A build that takes less saves a search more than it delays it."""


class Summaries:
    """Builds in the background, one summary at a time, whatever becomes of those who asked."""

    def __init__(
        self, database: Database, store: Store, settings: Settings, tasks: TaskGroup
    ) -> None:
        self._database = database
        self._store = store
        self._settings = settings
        self._tasks = tasks
        self._latest: Summary | None = None
        self._sample: Summary | None = None
        self._tried: str | None = None
        """The data version at which the last build began."""
        self._building: anyio.Event | None = None
        self._has_news = anyio.Event()
        """It is set when a build ends, or has a sample to show meanwhile."""
        self._is_quick = True
        self._next_build_at = 0.0
        self._census: Summary | None = None
        self._single_flight = SingleFlight()

    @property
    def latest(self) -> Summary | None:
        """The last summary that was built, whatever has been written since."""
        self._drop_if_privileges_changed()
        return self._latest

    @property
    def is_standing_in(self) -> bool:
        """Whether the latest summary is only a sample, and the first whole one is being built."""
        return bool(self._building) and self._latest is self._sample

    def refresh(self) -> anyio.Event:
        """Start a build unless one is under way. The event is set when it ends."""
        if self._building is None:
            self._building = anyio.Event()
            self._tasks.start_soon(self._build, self._building)
        return self._building

    async def get(self, version: str, *, max_wait: float) -> Summary:
        """Return the summary of the data at `version`, or else the last one, without a version.

        It waits up to `max_wait` seconds for the first summary, and for one that is quick to build.
        If the first takes long, a sample stands in for it.
        """
        with anyio.move_on_after(max_wait):
            # The build under way may have begun before the last write.
            for _ in range(2):
                self._drop_if_privileges_changed()
                if self._tried != version and anyio.current_time() >= self._next_build_at:
                    self.refresh()
                if self._building and self._is_quick and not self._is_current(version):
                    await self._has_news.wait()
        self._drop_if_privileges_changed()
        if self._latest and self._is_current(version):
            return self._latest
        return replace(self._latest or Summary(()), version=None)

    async def census(self, version: str) -> Summary | None:
        """Return what can be known of the data at `version` without a scan."""
        if not (self._census and self._census.version == version):
            census = await self._single_flight.share(
                version, lambda: take_census(self._database, version)
            )
            self._census = census
        return self._census

    def _is_current(self, version: str) -> bool:
        return self._latest is not None and self._latest.version == version

    def _drop_if_privileges_changed(self) -> None:
        """An old summary serves until the next is built, but not one that may show too much."""
        if self._latest and self._latest.privileges != self._database.versions.last_privileges:
            self._latest, self._tried, self._next_build_at, self._is_quick = None, None, 0.0, True

    async def _build(self, done: anyio.Event) -> None:
        try:
            with surviving("summary"):
                size = await read_size(self._database)
                async with task_group() as tasks:
                    if not self._latest and (size or 0) <= self._settings.scan_limit:
                        delay = 0 if (size or 0) > LARGE_GRAPH else _SAMPLE_AFTER
                        tasks.start_soon(self._stand_in, delay)
                    await self._adopt_or_scan(size)
                    tasks.cancel_scope.cancel()
        finally:
            self._building = None
            self._announce()
            done.set()

    async def _stand_in(self, delay: float) -> None:
        """Offer a sample until the first summary is built. Searches then no longer wait for it."""
        await anyio.sleep(delay)
        with surviving("summary"):
            privileges = Version.parse(await self._database.version()).privileges
            sample = replace(await sample_summary(self._database), privileges=privileges)
            if not self._latest:
                self._latest, self._sample, self._is_quick = sample, sample, False
                self._announce()

    def _announce(self) -> None:
        self._has_news.set()
        self._has_news = anyio.Event()

    async def _adopt_or_scan(self, size: int | None) -> None:
        async with building(self._store, self._database.identity) as waited:
            version = await self._database.version()
            privileges, shared = Version.parse(version).privileges, None
            with suppress(StoreUnavailableError):
                shared = await get_summary(self._store, self._database.identity)
            is_visible = shared and shared.privileges == privileges
            is_fresh = shared and is_visible and (waited or shared.version == version)
            self._latest = shared if is_fresh else await self._scan(size, privileges)
            self._tried = None if waited else version

    async def _scan(self, size: int | None, privileges: str) -> Summary:
        """`size` is None where even counting takes a scan, and no graph then counts as small."""
        began, limit = anyio.current_time(), self._settings.scan_limit
        is_small = size is not None and size <= SMALL_GRAPH
        try:
            is_too_large = await is_larger(self._database, limit) if size is None else size > limit
            build = sample_summary if is_too_large else build_summary
            summary = replace(await build(self._database), privileges=privileges)
        finally:
            seconds = 0 if is_small else anyio.current_time() - began
            self._next_build_at = began + seconds / self._settings.scan_budget
        # If writes outran this build, they will likely outrun the next.
        self._is_quick = is_small or (seconds < _QUICK_BUILD and summary.version is not None)
        with suppress(StoreUnavailableError):
            await put_summary(self._store, self._database.identity, summary)
        return summary
