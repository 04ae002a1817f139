"""The paper's search: relax the likeliest elements, and try the most promising candidate next."""

import heapq
from collections.abc import Awaitable, Callable, Mapping, Sequence
from itertools import count
from statistics import fmean

from nearmatch.diagnosis.constraints import Constraint, Kind, Part, Stage
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.search.relax.cardinalities import cardinalities, edges, paths, vertices
from nearmatch.search.relax.relaxations import Relaxations

Heuristic = Callable[[Oracle, Part, Sequence[Constraint]], Awaitable[list[Constraint]]]
"""Chooses, of some nodes and hops of a candidate, those to relax."""
Comparator = Callable[[Stage, Part], list[list[Part]]]
"""The pieces whose average cardinalities rank a candidate, level by level."""


async def minimum_cardinality(
    oracle: Oracle, part: Part, elements: Sequence[Constraint]
) -> list[Constraint]:
    stage = oracle.stage
    chosen = await _rarest(oracle, vertices(stage, part), elements)
    return chosen + await _rarest(oracle, edges(stage, part), elements)


async def maximum_impact(
    oracle: Oracle, part: Part, elements: Sequence[Constraint]
) -> list[Constraint]:
    """A hop's impact is the sum of its neighbours' path cardinalities, each relative to its own."""
    stage = oracle.stage
    hops = stage.of(Kind.HOP, within=part)
    sizes = await cardinalities(oracle, (stage.around(hop, within=part) for hop in hops))
    size = dict(zip(hops, sizes, strict=True))
    impacts = {
        hop: sum(size[o] + 1 for o in hops if o is not hop and o.needs & hop.needs)
        / (size[hop] + 1)
        for hop in hops
        if hop in elements
    }
    greatest = [hop for hop, impact in impacts.items() if impact == max(impacts.values())]
    return await _rarest(oracle, vertices(stage, part), elements) + greatest


def _by_paths(longest: int) -> Comparator:
    return lambda stage, part: [paths(stage, part, length) for length in range(longest, 0, -1)]


HEURISTICS: Mapping[str, Heuristic] = {
    "maximum_impact": maximum_impact,
    "minimum_cardinality": minimum_cardinality,
}
COMPARATORS: Mapping[str, Comparator] = {
    "vertex": lambda stage, part: [list(vertices(stage, part).values())],
    "edge": lambda stage, part: [list(edges(stage, part).values())],
    **{f"path{length}": _by_paths(length) for length in (1, 2, 3)},
}


class Pool:
    """Candidates by their average cardinalities, the highest first, and then by distance."""

    def __init__(
        self, oracle: Oracle, relaxations: Relaxations, heuristic: Heuristic, comparator: Comparator
    ) -> None:
        self._oracle = oracle
        self._relaxations = relaxations
        self._heuristic = heuristic
        self._comparator = comparator
        self._seen = {oracle.stage.whole}
        self._heap: list[tuple[list[float], int, Part]] = []
        self._arrivals = count()

    async def relax(self, part: Part) -> None:
        """Add the candidates that come of one which is empty."""
        stage, open_to = self._oracle.stage, self._relaxations.deletions(part)
        elements = stage.of(Kind.NODE, Kind.HOP, within=part)
        relaxable = [e for e in elements if any(_belongs(c, e) for c in open_to)]
        chosen = await self._heuristic(self._oracle, part, relaxable)
        candidates = [
            candidate
            for constraint, candidate in open_to.items()
            if candidate not in self._seen
            and (
                any(_belongs(constraint, element) for element in chosen)
                or not any(_belongs(constraint, element) for element in elements)
            )
        ]
        self._seen.update(candidates)
        levels = [self._comparator(stage, candidate) for candidate in candidates]
        await cardinalities(self._oracle, (p for ls in levels for level in ls for p in level))
        for candidate, its_levels in zip(candidates, levels, strict=True):
            rank = [-fmean(await cardinalities(self._oracle, level) or [0]) for level in its_levels]
            rank.append(float(self._relaxations.distance(candidate)))
            heapq.heappush(self._heap, (rank, next(self._arrivals), candidate))

    def take(self) -> Part | None:
        return heapq.heappop(self._heap)[-1] if self._heap else None


async def _rarest(
    oracle: Oracle, pieces: Mapping[Constraint, Part], elements: Sequence[Constraint]
) -> list[Constraint]:
    offered = [element for element in elements if element in pieces]
    sizes = await cardinalities(oracle, (pieces[element] for element in offered))
    return [element for element, size in zip(offered, sizes, strict=True) if size == min(sizes)]


def _belongs(constraint: Constraint, element: Constraint) -> bool:
    """Whether deleting it relaxes that node or hop itself."""
    if constraint.kind in (Kind.NODE, Kind.HOP):
        return constraint is element
    is_on_a_hop = any(other.link for other in constraint.needs)
    return element in constraint.needs and is_on_a_hop == bool(element.link)
