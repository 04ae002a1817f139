"""The query-dependent statistics of Vasilyeva et al.: how often small patterns match.

That paper keeps bit masks over the whole graph, and multiplies matrices for longer paths. Here
Neo4j counts each pattern, and Redis keeps the count until the next write. No candidate is run that
holds a path whose count is 0.
"""

from collections.abc import Iterable, Sequence

from nearmatch.diagnosis.constraints import Constraint, ConstraintSet, MatchStage
from nearmatch.diagnosis.oracle import Oracle

MAX_CARDINALITY = 100_000
"""Counts only steer the search, so they stop here. One that times out is taken to be this."""


def vertices(stage: MatchStage, part: ConstraintSet) -> dict[Constraint, ConstraintSet]:
    """Map each node to the pattern of that node alone, with its labels and filters."""
    return {node: stage.around(node, within=part) for node in stage.nodes(part)}


def edges(stage: MatchStage, part: ConstraintSet) -> dict[Constraint, ConstraintSet]:
    """Map each hop to the pattern of that hop alone, whatever stands at its ends."""
    return {
        hop: hop.needs.union([hop], (c for c in stage.around(hop, within=part) if hop in c.needs))
        for hop in stage.hops(part)
    }


def paths(stage: MatchStage, part: ConstraintSet, length: int) -> list[ConstraintSet]:
    """Return each path of `length` hops that meets no node twice, with all its details."""
    hops = stage.hops(part)
    walks: list[tuple[Constraint, ...]] = [(hop,) for hop in hops]
    for _ in range(length - 1):
        walks = [(*walk, hop) for walk in walks for hop in hops if _continues(walk, hop)]
    return list(dict.fromkeys(stage.around(*walk, within=part) for walk in walks))


async def cardinalities(oracle: Oracle, pieces: Iterable[ConstraintSet]) -> list[int]:
    """Count each piece. The oracle remembers the empty ones, which spares later probes."""
    return [
        count.matches if count else MAX_CARDINALITY
        for count in await oracle.counts(pieces, MAX_CARDINALITY)
    ]


def _continues(walk: Sequence[Constraint], hop: Constraint) -> bool:
    earlier = frozenset[Constraint]().union(*(step.needs for step in walk[:-1]))
    return len(hop.needs & walk[-1].needs) == 1 and not hop.needs & earlier and hop not in walk
