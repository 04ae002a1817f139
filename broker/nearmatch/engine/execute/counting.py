"""Count the matches of patterns, through the cache."""

from collections.abc import Sequence

from nearmatch.cypher.probe import Probe, count_of
from nearmatch.engine.work import Work
from nearmatch.graph.rows import Budget
from nearmatch.plan.plans import Plan
from nearmatch.runtime.tasks import paced
from nearmatch.schema.summary import Count
from nearmatch.store.counts import count_key, get_counts, put_counts


class Counter:
    """Counts at one version of the data."""

    def __init__(self, work: Work, version: str, cap: int | None = None) -> None:
        """With a cap of 0, it tells only whether there is any match."""
        self._work = work
        self._version = version
        self._cap = work.engine.settings.count_cap if cap is None else cap
        self._unsaved: dict[str, Count] = {}

    async def recall(self, probes: Sequence[Probe]) -> list[Count | None]:
        """What the cache knows. A count that stopped short of today's cap is of no use."""
        keys = [self._key(probe) async for probe in paced(probes)]
        wanted = [key for key in keys if key]
        known = await self._work.cache.use(get_counts, self._version, wanted) or {}
        counts = (known.get(key) if key else None for key in keys)
        return [
            self._capped(c) if c and (c.exact or c.matches >= self._cap) else None for c in counts
        ]

    async def measure(self, probe: Probe, budget: Budget, plan: Plan | None = None) -> Count:
        """Ask Neo4j. A probe that fails or times out raises, and leaves nothing in the cache."""
        engine, cypher = self._work.engine, count_of((plan or probe).matches, self._cap + 1)
        params = {**self._work.params, **(plan.params if plan else {})}
        [[matches]] = await engine.single_flight.share(
            (self._version, key, self._cap) if (key := self._key(probe)) else None,
            lambda: engine.database.read(cypher, params, budget=budget),
        )
        return self.note(probe, matches)

    def note(self, probe: Probe, matches: int) -> Count:
        """Keep a count for `save`. It is exact unless it is past the cap."""
        count = self._capped(Count(matches, exact=True))
        if key := self._key(probe):
            self._unsaved[key] = count
        return count

    async def save(self) -> None:
        counts, self._unsaved = self._unsaved, {}
        await self._work.cache.use(put_counts, self._version, counts)

    def _capped(self, count: Count) -> Count:
        return count if count.matches <= self._cap else Count(self._cap, exact=False)

    def _key(self, probe: Probe) -> str | None:
        if probe.canonical is None:
            return None
        params = {k: v for k, v in self._work.wire_params.items() if k in probe.parameters}
        return count_key(self._work.engine.database.identity, probe.canonical, params)
