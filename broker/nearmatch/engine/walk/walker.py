"""Decide whether a walk is worth making, and keep the walks of a search to one data version."""

import math
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import partial

from nearmatch.cypher.hops import HopAtom, Reached, reached
from nearmatch.engine.walk.matching import MAX_WORK, READ_WORK, Matcher
from nearmatch.engine.walk.neighbourhood import FAILURES, HUB_EDGES, Neighbourhood, Run
from nearmatch.engine.walk.results import Consume, count_matches, send_rows, send_table
from nearmatch.engine.walk.seeding import Seeder
from nearmatch.graph.rows import Budget
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.itineraries import Itinerary, is_walkable, plan_walk
from nearmatch.plan.starts import MAX_IDS, Start
from nearmatch.schema.summary import Count

MAX_BYTES = 24 * 2**20
"""What a search keeps of the graph. Past that it forgets all, and reads again what it needs."""
_TIME_SHARE = 0.25
"""How much of a rewrite's time may go on a walk."""
_FIRST_CREDIT, _MAX_CREDIT = 1, 4
_SAMPLE_CREDIT = 20


class Walker:
    """Walks for one search, and keeps what it has read only for as long as the data is the same.

    A method that returns None has left the work to Cypher.
    """

    def __init__(self, run: Run, version: str) -> None:
        self._run = run
        self._graph = Neighbourhood(run, version)
        self._seeder = Seeder()
        self._credit = _FIRST_CREDIT
        """Each change of the data takes one, and each walk that ends gives one. With none left,
        the graph is written to too often for a walk to end."""
        self._sample_credit = _SAMPLE_CREDIT
        """A sample that has too few rows takes three, and one that has enough gives one. With none
        left, this search's rewrites have too few new rows to be worth sampling."""

    async def starts(self, form: NormalForm, budget: Budget) -> list[Start]:
        """Return the whole starts of a form, the smallest first, or else a sample.

        They may be older than the data. Cypher can still use them, since it tests them again.
        """
        graph = self._current()
        return await self._seeder.starts(form, graph, budget)

    async def count(self, form: NormalForm, cap: int, budget: Budget) -> Count | None:
        return await self._walk(form, cap + 1, budget, partial(count_matches, cap))

    async def rows(
        self, form: NormalForm, consume: Consume, wanted: int, batch_size: int, budget: Budget
    ) -> Count | None:
        """Hand over rows, some maybe twice, until no more are wanted. About `wanted` will be.

        Return the number of matches, which is exact only if all their rows were handed over.
        """
        if form.is_rowwise and not form.result.order:
            send = partial(send_rows, form, consume, batch_size)
            return await self._walk(form, wanted, budget, send)
        if form.depends_on_order:
            return None  # Its rows would differ from those of its Cypher, and so pass for new.
        return await self._walk(form, math.inf, budget, partial(send_table, form, consume))

    async def follow(
        self, groups: Sequence[set[str]], hop: HopAtom, budget: Budget
    ) -> list[Reached] | None:
        """Take one hop from each group of nodes, for a marked path."""
        graph, nodes = self._current(), set[str]().union(*groups)
        if graph.next_version or len(nodes) > MAX_IDS:
            return None
        with suppress(*FAILURES):
            await graph.survey(nodes, budget)
            degrees = [graph.degrees[node] for group in groups for node in group]
            if max(degrees, default=0) <= HUB_EDGES and READ_WORK * sum(degrees) <= MAX_WORK:
                await graph.read_dense(nodes, hop, budget)
                return reached(groups, graph.edges(nodes, hop), hop)
        return None

    def forget(self) -> None:
        """Drop all that it has read. No walk may be under way."""
        self._graph.clear()
        self._seeder = Seeder()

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
            starts = [start for start in starts if start.is_whole or self._sample_credit > 0]
            if not graph.next_version and (itinerary := _plan_if_cheap(form, starts, wanted)):
                count = None
                with budget.share(_TIME_SHARE) as own, suppress(*FAILURES):
                    count = await use(Matcher(itinerary, graph, own))
                    self._credit = min(self._credit + 1, _MAX_CREDIT)
                if not itinerary.start.is_whole:
                    self._sample_credit = min(
                        self._sample_credit + (1 if count else -3), _SAMPLE_CREDIT
                    )
                if count:
                    return count
            if not graph.next_version:
                break
        return None

    def _current(self) -> Neighbourhood:
        if (version := self._graph.next_version) and self._credit:
            self._graph, self._seeder = Neighbourhood(self._run, version), Seeder()
            self._credit -= 1
        elif not version and self._graph.bytes > MAX_BYTES:
            self._graph = Neighbourhood(self._run, self._graph.version)
        return self._graph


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
