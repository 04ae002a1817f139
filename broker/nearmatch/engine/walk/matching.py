"""Join the hops of a pattern depth first, a batch of partial matches at a time."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from nearmatch.cypher.hops import Edge, HopAtom, Way
from nearmatch.engine.walk.neighbourhood import HUB_EDGES, GivenUpError, Ids, Neighbourhood
from nearmatch.graph.landmarks import HUB_DEGREE
from nearmatch.graph.rows import Budget
from nearmatch.plan.itineraries import Itinerary
from nearmatch.plan.questions import Key, key_of
from nearmatch.runtime.tasks import paced

MAX_WORK = 60_000
"""What a walk may spend, counted in edges that it looks at. That is about two plans' worth."""
_MAX_SAMPLE_WORK = MAX_WORK // 4
"""A walk from a sample may spend less: it cannot spare Cypher if the rows turn out to be few."""
READ_WORK = 4
"""What it counts for to have Neo4j read an edge, which later walks then have too."""
_MIN_BATCH, _MAX_BATCH = 128, 1000
_EDGES_PER_PARTIAL = 6
"""A batch is cut short where its nodes have more edges than so many for each."""

Partial = tuple[Ids, Ids, str]
"""The ids that are bound, the relationships that this MATCH has used, and the node it is at."""


class _Batch(NamedTuple):
    leg: int
    """The number of the leg that they are on. Past the last, they are matches."""
    hops: int | None
    """How many hops of it they have taken. None if the conditions before it are still to test."""
    partials: list[Partial]


class Matcher:
    """Finds the matches of one itinerary. Those behind a hub come last."""

    def __init__(self, itinerary: Itinerary, graph: Neighbourhood, budget: Budget) -> None:
        self._itinerary = itinerary
        self.graph = graph
        self.budget = budget
        self._work = 0
        self._max_work = MAX_WORK if itinerary.start.is_whole else _MAX_SAMPLE_WORK
        self._admits = {key: cache(stop.admits) for key, stop in itinerary.stops.items()}
        self._starts = iter(itinerary.start.ids.items())
        self._waiting: list[_Batch] = []
        self._at_hubs: list[_Batch] = []
        self.is_whole = itinerary.start.is_whole
        """Whether the matches that it has given, and has still to give, are all that there are."""

    def getter(self, keys: Sequence[Key]) -> Callable[[Ids], Ids]:
        """Return a function that takes the ids of some elements out of a match."""
        positions = [self._itinerary.positions[key] for key in keys]
        if len(positions) > 1:
            return itemgetter(*positions)
        return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))

    async def take(self) -> list[Ids]:
        """Return some more matches, or none at the end."""
        async for stack in paced(iter(self._next_stack, [])):
            leg, hops, partials = stack.pop()
            if rest := partials[self._batch_size :]:
                stack.append(_Batch(leg, hops, rest))
                del partials[self._batch_size :]
            if hops is not None:
                await self._hop(_Batch(leg, hops, partials), hops, stack)
                continue
            partials = await self._tested(leg, partials)
            if leg < len(self._itinerary.legs):
                self._set_out(leg, partials)
            elif partials:
                return [ids for ids, _, _ in partials]
        self.check()
        return []

    def charge(self, values: int) -> None:
        """Count the values that were asked of Neo4j for its matches as work."""
        self._work += READ_WORK * values

    def check(self) -> None:
        """Raise GivenUpError if what was read may not be used, or if the walk may not go on."""
        if self.graph.next_version or self._work > self._max_work:
            raise GivenUpError

    @property
    def _batch_size(self) -> int:
        """It grows with the work, since few rows may be all that is wanted."""
        return min(_MIN_BATCH + self._work // 16, _MAX_BATCH)

    def _next_stack(self) -> list[_Batch]:
        """Return the stack to work on, which is empty only at the end."""
        key = key_of(self._itinerary.start.node)
        while not self._waiting and (starts := dict(islice(self._starts, self._batch_size))):
            self.graph.labels |= starts
            self._queue(0, None, [((n,), (), n) for n in starts if self._may_stand(key, n)])
        return self._waiting or self._at_hubs

    async def _tested(self, leg: int, partials: list[Partial]) -> list[Partial]:
        for question in self._itinerary.questions[leg]:
            get = self.getter(question.keys)
            tuples = [get(ids) for ids, _, _ in partials]
            rows = await self.graph.ask(question.cypher, tuples, self.budget)
            partials = [p for p, ids in zip(partials, tuples, strict=True) if rows[ids]]
            self._work += len(tuples)
        self.check()
        return partials

    def _set_out(self, number: int, partials: list[Partial]) -> None:
        """Put partial matches at the origin of a leg. A leg of no hops ends there too."""
        legs, positions = self._itinerary.legs, self._itinerary.positions
        leg, origin = legs[number], positions[legs[number].origin]
        is_new_clause = number > 0 and legs[number - 1].clause != leg.clause
        if is_new_clause or origin != 2 * number:
            partials = [
                (ids, () if is_new_clause else used, ids[origin]) for ids, used, _ in partials
            ]
        if leg.interval.high != 0:
            self._queue(number, 0, list(partials))
        if leg.interval.low == 0:
            staying = [
                ((*ids, "", node), used, node)
                for ids, used, node in partials
                if (
                    ids[positions[leg.target]] == node
                    if leg.is_closing
                    else self._may_stand(leg.target, node)
                )
            ]
            self._queue(number + 1, None, staying)

    async def _hop(self, batch: _Batch, hops: int, stack: list[_Batch]) -> None:
        leg, is_at_hubs = self._itinerary.legs[batch.leg], stack is self._at_hubs
        self._work += READ_WORK * await self.graph.survey(_nodes(batch.partials), self.budget)
        partials = self._share_out(batch, stack)
        targets, is_last = self._itinerary.stops[leg.target].ids, hops + 1 == leg.interval.high
        if is_at_hubs and is_last and targets is not None:
            edges = await self._edges_into(targets, leg.hop)
        else:
            edges = await self._edges(_nodes(partials), leg.hop)
        self._work += sum(len(edges[node]) for _, _, node in partials)
        self.check()
        if not is_last:
            admits = cache(leg.hop.admits)
            further = [
                (ids, (*used, link), other)
                for ids, used, node in partials
                for way, link, other in edges[node]
                if admits(way) and link not in used
            ]
            self._queue(batch.leg, hops + 1, further)
        if hops + 1 >= leg.interval.low:
            self._queue(batch.leg + 1, None, self._arrivals(batch.leg, partials, edges))

    def _share_out(self, batch: _Batch, stack: list[_Batch]) -> list[Partial]:
        """Return the partial matches to extend now, and put the others back."""
        degrees, room = self.graph.degrees, _EDGES_PER_PARTIAL * self._batch_size
        partials = batch.partials
        if stack is self._waiting and (hubs := [p for p in partials if degrees[p[2]] > HUB_DEGREE]):
            self._at_hubs.append(batch._replace(partials=hubs))
            partials = [p for p in partials if degrees[p[2]] <= HUB_DEGREE]
        for count, (_, _, node) in enumerate(partials):
            if room < 0:
                stack.append(batch._replace(partials=partials[count:]))
                return partials[:count]
            room -= degrees[node] if degrees[node] < HUB_DEGREE else HUB_DEGREE
        return partials

    async def _edges(self, nodes: Collection[str], hop: HopAtom) -> Mapping[str, list[Edge]]:
        self._work += READ_WORK * await self.graph.read_dense(nodes, hop, self.budget)
        edges = self.graph.edges(nodes, hop)
        self.is_whole &= max(map(len, edges.values()), default=0) <= HUB_EDGES
        return edges

    async def _edges_into(
        self, targets: Mapping[str, frozenset[str]], hop: HopAtom
    ) -> Mapping[str, list[Edge]]:
        """Find the edges that lead to known nodes from those, so that no hub's need be read."""
        self._work += READ_WORK * await self.graph.survey(targets, self.budget)
        self.graph.labels |= targets
        edges, backwards = defaultdict(list), cache(Way.backwards)
        for target, own in (await self._edges(targets, hop.backwards)).items():
            self._work += len(own)
            for way, link, node in own:
                edges[node].append((backwards(way, targets[target]), link, target))
        return edges

    def _arrivals(
        self, number: int, partials: list[Partial], edges: Mapping[str, list[Edge]]
    ) -> list[Partial]:
        """Take the last hop of a leg."""
        leg = self._itinerary.legs[number]
        admits, known = self._admits[leg.target], self._itinerary.stops[leg.target].ids
        fits = cache(lambda way: leg.hop.admits(way) and admits(way.labels))
        bound = self._itinerary.positions[leg.target] if leg.is_closing else None
        return [
            ((*ids, link, other), (*used, link), other)
            for ids, used, node in partials
            for way, link, other in edges[node]
            if fits(way)
            and (bound is None or other == ids[bound])
            and (known is None or other in known)
            and link not in used
        ]

    def _may_stand(self, key: Key, node: str) -> bool:
        known = self._itinerary.stops[key].ids
        return (known is None or node in known) and self._admits[key](self.graph.labels[node])

    def _queue(self, leg: int, hops: int | None, partials: list[Partial]) -> None:
        if partials:
            self._waiting.append(_Batch(leg, hops, partials))


def _nodes(partials: Iterable[Partial]) -> dict[str, None]:
    return {node: None for _, _, node in partials}
