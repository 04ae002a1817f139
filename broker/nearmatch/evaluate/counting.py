"""Count the matches of patterns, through the cache."""

from collections.abc import Sequence

from nearmatch.cypher.probe import Probe
from nearmatch.evaluate.work import Work
from nearmatch.graph.rows import Allowance
from nearmatch.store.counts import Count, StoreUnavailableError, count_key


class Counter:
    """Counts for one operation. After Redis fails once it is left alone, so that it costs once."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._engine = work.engine
        self._failure: StoreUnavailableError | None = None
        self._warned = False

    async def recall(self, probes: Sequence[Probe], version: str) -> list[Count | None]:
        """What the cache knows. A count that stopped short of today's cap is of no use."""
        keys = [self._key(probe, version) for probe in probes]
        known: dict[str, Count] = {}
        try:
            if not self._failure:
                known = await self._engine.counts.get([key for key in keys if key])
        except StoreUnavailableError as error:
            self._failure = error
        cap = self._engine.settings.count_cap
        counts = (known.get(key) if key else None for key in keys)
        return [c if c and (c.exact or c.matches >= cap) else None for c in counts]

    async def measure(self, probe: Probe, version: str, allowance: Allowance) -> Count:
        """Ask Neo4j. A probe that fails or times out raises, and leaves nothing in the cache."""
        cap = self._engine.settings.count_cap
        [[matches]] = await self._engine.database.read(
            probe.cypher(cap + 1), self._work.params, version=version, allowance=allowance
        )
        count = Count(min(matches, cap), exact=matches <= cap)
        await self.remember(probe, version, count)
        return count

    async def remember(self, probe: Probe, version: str, count: Count) -> None:
        try:
            if not self._failure and (key := self._key(probe, version)):
                await self._engine.counts.put(key, count)
        except StoreUnavailableError as error:
            self._failure = error

    async def report(self) -> None:
        """Warn, once, if Redis has failed."""
        if self._failure and not self._warned:
            self._warned = True
            message = f"{self._failure} The answers are the same, but counts are not cached."
            await self._work.outlet.warn("cache_unavailable", message)

    def _key(self, probe: Probe, version: str) -> str | None:
        if probe.canonical is None:
            return None
        params = {k: v for k, v in self._work.wire_params.items() if k in probe.parameters}
        return count_key(self._engine.database.identity, version, probe.canonical, params)
