"""The paper's query-dependent statistics: how often each node, hop and short path matches."""

from collections.abc import Iterable, Sequence

from nearmatch.diagnosis.constraints import Constraint, Kind, Part, Stage
from nearmatch.diagnosis.oracle import Oracle

CAP = 100_000
"""They only steer the search, so counting stops here. One that times out is taken to be this."""


def vertices(stage: Stage, part: Part) -> dict[Constraint, Part]:
    return {node: stage.around(node, within=part) for node in stage.of(Kind.NODE, within=part)}


def edges(stage: Stage, part: Part) -> dict[Constraint, Part]:
    """Each hop, whatever stands at its ends."""
    return {
        hop: hop.needs.union([hop], (c for c in stage.around(hop, within=part) if hop in c.needs))
        for hop in stage.of(Kind.HOP, within=part)
    }


def paths(stage: Stage, part: Part, length: int) -> list[Part]:
    """Each walk of so many hops that meets no node twice, with all that is asked of it."""
    hops = stage.of(Kind.HOP, within=part)
    walks: list[tuple[Constraint, ...]] = [(hop,) for hop in hops]
    for _ in range(length - 1):
        walks = [(*walk, hop) for walk in walks for hop in hops if _goes_on(walk, hop)]
    return list(dict.fromkeys(stage.around(*walk, within=part) for walk in walks))


async def cardinalities(oracle: Oracle, pieces: Iterable[Part]) -> list[int]:
    """Those that are 0 join the oracle's catalogue of empty paths."""
    return [count.matches if count else CAP for count in await oracle.counts(pieces, CAP)]


def _goes_on(walk: Sequence[Constraint], hop: Constraint) -> bool:
    earlier = frozenset[Constraint]().union(*(step.needs for step in walk[:-1]))
    return len(hop.needs & walk[-1].needs) == 1 and not hop.needs & earlier and hop not in walk
