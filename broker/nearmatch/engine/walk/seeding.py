"""Find the nodes that each pattern can start from, with one read for all that share a start."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from weakref import WeakKeyDictionary

from cachetools import LRUCache

from nearmatch.engine.walk.neighbourhood import FAILURES, Neighbourhood
from nearmatch.graph.rows import Budget
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.itineraries import is_walkable
from nearmatch.plan.starts import Seed, Start, filtered_seeds, merged, plain_seed, rare_starts
from nearmatch.runtime.tasks import SingleFlight
from nearmatch.schema.summary import Labels

_MAX_SEEDS = 64
_FEW_STARTS = 100
"""With no more nodes to start from, it does not pay to look for a better start."""
_LARGE_SCAN = 100_000
"""A seed that looks at more nodes is read only once a second pattern needs it."""

_Ids = Mapping[str, Labels] | None
"""None if they could not be had."""


class Seeder:
    """Keeps the starts of one data version."""

    def __init__(self) -> None:
        self._ids = LRUCache[str, _Ids](_MAX_SEEDS)
        self._starts = WeakKeyDictionary[NormalForm, list[Start]]()
        self._put_off: set[str] = set()
        self._reading = SingleFlight()

    async def starts(self, form: NormalForm, graph: Neighbourhood, budget: Budget) -> list[Start]:
        """Return the whole starts of a form, the smallest first, or else a sample."""
        if form in self._starts:
            return self._starts[form]
        found = list(rare_starts(form)) if form.summary.version == graph.version else []
        for seed in filtered_seeds(form):
            if seed.size <= _LARGE_SCAN or seed.cypher in self._put_off:
                found += await self._start(seed, graph, budget)
            elif _fewest(found) > _FEW_STARTS:
                self._put_off.add(seed.cypher)
        if _fewest(found) > _FEW_STARTS and is_walkable(form) and not graph.next_version:
            seed = plain_seed(form)
            found += await self._start(seed, graph, budget) if seed.size < _fewest(found) else []
        self._starts[form] = merged(start for start in found if start.is_whole) or found[-1:]
        return self._starts[form]

    async def _start(self, seed: Seed, graph: Neighbourhood, budget: Budget) -> list[Start]:
        if seed.cypher not in self._ids:
            read = partial(_read, seed, graph, budget)
            self._ids[seed.cypher] = await self._reading.share(seed.cypher, read)
        ids = self._ids[seed.cypher]
        return [] if ids is None else [seed.start(ids)]


async def _read(seed: Seed, graph: Neighbourhood, budget: Budget) -> _Ids:
    with budget.share(0.5) as own, suppress(*FAILURES):
        rows = await graph.read(seed.cypher, {}, own)
        return {node: frozenset(labels) for labels, nodes in rows for node in nodes}
    return None


def _fewest(starts: Iterable[Start]) -> float:
    return min((len(start.ids) for start in starts if start.is_whole), default=math.inf)
