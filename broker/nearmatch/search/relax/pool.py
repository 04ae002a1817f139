"""The search of Vasilyeva et al.: relax the likeliest elements, and try the best result next."""

import heapq
from collections.abc import Awaitable, Callable, Mapping, Sequence
from itertools import count
from statistics import fmean

from nearmatch.diagnosis.constraints import ELEMENTS, Constraint, ConstraintSet, MatchStage
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.search.relax.cardinalities import cardinalities, edges, paths, vertices
from nearmatch.search.relax.relaxations import Relaxations

HeuristicFunction = Callable[
    [Oracle, ConstraintSet, Sequence[Constraint]], Awaitable[list[Constraint]]
]
"""A function that chooses which of a candidate's nodes and hops to relax."""
ComparatorFunction = Callable[[MatchStage, ConstraintSet], list[list[ConstraintSet]]]
"""A function that lists, level by level, the pieces whose mean cardinalities rank a candidate."""


async def minimum_cardinality(
    oracle: Oracle, part: ConstraintSet, elements: Sequence[Constraint]
) -> list[Constraint]:
    """Choose the nodes and the hops that have the fewest matches."""
    stage = oracle.stage
    chosen = await _rarest(oracle, vertices(stage, part), elements)
    return chosen + await _rarest(oracle, edges(stage, part), elements)


async def maximum_impact(
    oracle: Oracle, part: ConstraintSet, elements: Sequence[Constraint]
) -> list[Constraint]:
    """Choose the nodes with the fewest matches, and the hops with the greatest impact.

    A hop's impact is the sum of its neighbours' path cardinalities, each relative to its own.
    """
    stage = oracle.stage
    hops = stage.hops(part)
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


def _by_paths(longest: int) -> ComparatorFunction:
    return lambda stage, part: [paths(stage, part, length) for length in range(longest, 0, -1)]


HEURISTICS: Mapping[str, HeuristicFunction] = {
    "maximum_impact": maximum_impact,
    "minimum_cardinality": minimum_cardinality,
}
COMPARATORS: Mapping[str, ComparatorFunction] = {
    "vertex": lambda stage, part: [list(vertices(stage, part).values())],
    "edge": lambda stage, part: [list(edges(stage, part).values())],
    **{f"path{length}": _by_paths(length) for length in (1, 2, 3)},
}


class Pool:
    """A queue of candidates: the highest mean cardinalities first, and then the least distance."""

    def __init__(
        self,
        oracle: Oracle,
        relaxations: Relaxations,
        heuristic: HeuristicFunction,
        comparator: ComparatorFunction,
    ) -> None:
        self._oracle = oracle
        self._relaxations = relaxations
        self._heuristic = heuristic
        self._comparator = comparator
        self._seen = {oracle.stage.whole}
        self._heap: list[tuple[list[float], int, ConstraintSet]] = []
        self._arrivals = count()

    async def relax(self, part: ConstraintSet) -> None:
        """Add the candidates that are one deletion away from an empty one."""
        stage, deletions = self._oracle.stage, self._relaxations.deletions(part)
        elements = stage.of(*ELEMENTS, within=part)
        relaxable = [e for e in elements if any(_relaxes(c, e) for c in deletions)]
        chosen = await self._heuristic(self._oracle, part, relaxable)

        def is_passed_over(constraint: Constraint) -> bool:
            relaxed = {element for element in elements if _relaxes(constraint, element)}
            return bool(relaxed) and relaxed.isdisjoint(chosen)

        candidates = [
            rest for c, rest in deletions.items() if not (rest in self._seen or is_passed_over(c))
        ]
        self._seen.update(candidates)
        levels = [self._comparator(stage, candidate) for candidate in candidates]
        await cardinalities(self._oracle, (p for ls in levels for level in ls for p in level))
        for candidate, its_levels in zip(candidates, levels, strict=True):
            rank = [-fmean(await cardinalities(self._oracle, level) or [0]) for level in its_levels]
            rank.append(float(self._relaxations.distance(candidate)))
            heapq.heappush(self._heap, (rank, next(self._arrivals), candidate))

    def take(self) -> ConstraintSet | None:
        return heapq.heappop(self._heap)[-1] if self._heap else None


async def _rarest(
    oracle: Oracle, pieces: Mapping[Constraint, ConstraintSet], elements: Sequence[Constraint]
) -> list[Constraint]:
    offered = [element for element in elements if element in pieces]
    sizes = await cardinalities(oracle, (pieces[element] for element in offered))
    return [element for element, size in zip(offered, sizes, strict=True) if size == min(sizes)]


def _relaxes(constraint: Constraint, element: Constraint) -> bool:
    """Whether deleting a constraint relaxes that very node or hop."""
    if constraint.kind in ELEMENTS:
        return constraint is element
    is_on_a_hop = any(other.placement for other in constraint.needs)
    return element in constraint.needs and is_on_a_hop == bool(element.placement)
