"""Decide where a walk starts, and whether it is worth making."""

import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from cachetools import LRUCache

from nearmatch.cypher.hops import HopAtom, Reached, reached
from nearmatch.engine.walk.matching import MAX_WORK, READ_WORK, Matcher
from nearmatch.engine.walk.neighbourhood import HUB_EDGES, GivenUpError, Neighbourhood, Run
from nearmatch.engine.walk.results import Consume, count_matches, send_rows, send_table
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.itineraries import Itinerary, is_walkable, plan_walk
from nearmatch.plan.starts import (
    MAX_IDS,
    Seed,
    Start,
    filtered_seeds,
    merged,
    plain_seed,
    rare_starts,
)
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.runtime.tasks import SingleFlight
from nearmatch.schema.summary import Count, Labels

MAX_BYTES = 24 * 2**20
"""What a search keeps of the graph. Past that it forgets all, and reads again what it needs."""
_MAX_SEEDS = 64
_FEW_STARTS = 100
"""With no more nodes to start from, it does not pay to look for a better start."""
_LARGE_SCAN = 100_000
"""A seed that looks at more nodes is read only once a second pattern needs it."""
_TIME_SHARE = 0.25
"""How much of a rewrite's time may go on a walk."""
_FIRST_CREDIT, _MAX_CREDIT = 1, 4
_FAILURES = (GivenUpError, TimedOutError, QueryFailedError, CypherSyntaxError)
"""Cypher has the last word on a failure: it may never meet the value that a condition failed on."""

_Seeds = LRUCache[str, Mapping[str, Labels] | None]


class Walker:
    """Walks for one search, and keeps what it has read only for as long as the data is the same.

    A method that returns None has left the work to Cypher.
    """

    def __init__(self, run: Run, version: str) -> None:
        self._run = run
        self._graph = Neighbourhood(run, version)
        self._seeds = _Seeds(_MAX_SEEDS)
        self._starts = WeakKeyDictionary[NormalForm, list[Start]]()
        self._put_off: set[str] = set()
        self._seeding = SingleFlight()
        self._credit = _FIRST_CREDIT
        """Each change of the data takes one, and each walk that ends gives one. With none left,
        the graph is written to too often for a walk to end."""

    async def starts(self, form: NormalForm, budget: Budget) -> list[Start]:
        """Return the whole starts of a form, the smallest first, or else a sample.

        They may be older than the data. Cypher can still use them, since it tests them again.
        """
        graph, known = self._current(), self._starts
        if form not in known:
            known[form] = await self._find_starts(form, graph, budget)
        return known[form]

    async def count(self, form: NormalForm, cap: int, budget: Budget) -> Count | None:
        return await self._walk(form, cap + 1, budget, partial(count_matches, cap))

    async def rows(
        self, form: NormalForm, consume: Consume, wanted: int, batch_size: int, budget: Budget
    ) -> Count | None:
        """Hand over rows, some maybe twice, until no more are wanted. About `wanted` will be.

        Return the number of matches, which is exact only if all their rows were handed over.
        """
        if form.is_rowwise and not form.result.order:
            return await self._walk(
                form, wanted, budget, partial(send_rows, form, consume, batch_size)
            )
        if form.result.sliced:
            return None  # Of rows that tie, it would keep others than the query does, and as new.
        return await self._walk(form, math.inf, budget, partial(send_table, form, consume))

    async def follow(
        self, groups: Sequence[set[str]], hop: HopAtom, budget: Budget
    ) -> list[Reached] | None:
        """Take one hop from each group of nodes, for a marked path."""
        graph, nodes = self._current(), set[str]().union(*groups)
        if graph.next_version or len(nodes) > MAX_IDS:
            return None
        with suppress(*_FAILURES):
            await graph.survey(nodes, budget)
            degrees = [graph.degrees[node] for group in groups for node in group]
            if max(degrees, default=0) <= HUB_EDGES and READ_WORK * sum(degrees) <= MAX_WORK:
                await graph.read_dense(nodes, hop, budget)
                return reached(groups, graph.edges(nodes, hop), hop)
        return None

    async def _walk(
        self,
        form: NormalForm,
        wanted: float,
        budget: Budget,
        use: Callable[[Matcher], Awaitable[Count | None]],
    ) -> Count | None:
        """Walk, and once more if the data changes meanwhile."""
        for _ in range(2 if is_walkable(form) else 0):
            graph, starts = self._current(), await self.starts(form, budget)
            if not graph.next_version and (itinerary := _plan_if_cheap(form, starts, wanted)):
                with budget.share(_TIME_SHARE) as own, suppress(*_FAILURES):
                    count = await use(Matcher(itinerary, graph, own))
                    self._credit = min(self._credit + 1, _MAX_CREDIT)
                    return count
            if not graph.next_version:
                break
        return None

    def _current(self) -> Neighbourhood:
        if (version := self._graph.next_version) and self._credit:
            self._graph, self._seeds = Neighbourhood(self._run, version), _Seeds(_MAX_SEEDS)
            self._starts, self._credit = WeakKeyDictionary(), self._credit - 1
        elif not version and self._graph.bytes > MAX_BYTES:
            self._graph = Neighbourhood(self._run, self._graph.version)
        return self._graph

    async def _find_starts(
        self, form: NormalForm, graph: Neighbourhood, budget: Budget
    ) -> list[Start]:
        seeds = self._seeds

        async def read(seed: Seed) -> Mapping[str, Labels] | None:
            # It serves many rewrites, so it has a clock of its own.
            with suppress(*_FAILURES):
                rows = await graph.read(
                    seed.cypher, {}, replace(budget, seconds=budget.seconds / 2)
                )
                return {node: frozenset(labels) for labels, nodes in rows for node in nodes}
            return None

        async def add(seed: Seed) -> None:
            if seed.cypher not in seeds:
                seeds[seed.cypher] = await self._seeding.share(
                    (graph, seed.cypher), partial(read, seed)
                )
            if (ids := seeds[seed.cypher]) is not None:
                found.append(
                    Start(
                        seed.node, ids, len(ids) <= MAX_IDS and not seed.is_sample, seed.is_filtered
                    )
                )

        def fewest() -> float:
            return min((len(start.ids) for start in found if start.is_whole), default=math.inf)

        found = list(rare_starts(form)) if form.summary.version == graph.version else []
        for seed in filtered_seeds(form):
            if seed.size <= _LARGE_SCAN or seed.cypher in self._put_off:
                await add(seed)
            elif fewest() > _FEW_STARTS:
                self._put_off.add(seed.cypher)
        if (
            fewest() > _FEW_STARTS
            and not graph.next_version
            and is_walkable(form)
            and (seed := plain_seed(form)).size < fewest()
        ):
            await add(seed)
        return merged(start for start in found if start.is_whole) or found[-1:]


def _plan_if_cheap(form: NormalForm, starts: Sequence[Start], wanted: float) -> Itinerary | None:
    """Plan a walk, unless the summary's degrees say that it would not find what is wanted."""
    if not (starts and (itinerary := plan_walk(form, starts))):
        return None
    crossed, matches = itinerary.estimate()
    if matches > wanted:
        crossed *= wanted / matches
    elif not itinerary.start.is_whole and 4 * matches < wanted:
        return None
    return itinerary if crossed * READ_WORK <= MAX_WORK else None
