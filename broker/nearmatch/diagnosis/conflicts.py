"""Find a conflict: a minimal set of constraints that cannot hold together.

The algorithm is QuickXplain, which halves the set of suspects again and again. Each step probes one
connected piece of the pattern.
"""

from collections.abc import Sequence
from typing import NamedTuple

from nearmatch.diagnosis.constraints import (
    DETAILS,
    Constraint,
    ConstraintSet,
    MatchStage,
    self_contained,
)
from nearmatch.diagnosis.oracle import Oracle

_MAX_RADIUS = 3
"""How many hops from a node a conflict is sought, if the whole pattern is too slow to probe."""


class ConflictSet(NamedTuple):
    members: list[Constraint]
    is_minimal: bool
    """False if a probe that might have ruled a member out had no answer."""


async def shrink(oracle: Oracle, empty: ConstraintSet, fixed: ConstraintSet) -> ConflictSet:
    """Shrink an empty part to a conflict, by Junker's QuickXplain.

    The `fixed` constraints join every probe that has what they need, and are never members. A
    member is dropped only on proof that the rest is empty, so the result is always empty.
    """

    async def is_empty(members: Sequence[Constraint]) -> bool | None:
        return await oracle.is_empty(self_contained(fixed.union(members)))

    async def needed(given: list[Constraint], rest: list[Constraint]) -> list[Constraint]:
        if len(rest) <= 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        second = [] if await is_empty(given + first) else await needed(given + first, second)
        if second and await is_empty(given + second):
            return second
        return await needed(given + second, first) + second

    members = await needed([], _order_outwards(oracle.stage, oracle.least_empty(empty), fixed))
    is_minimal = True
    for member in list(members):
        others = [other for other in members if other is not member]
        verdict = await is_empty(others)
        members = others if verdict else members
        is_minimal = is_minimal and verdict is not None
    given = self_contained(fixed.union(members)) & oracle.stage.given
    oracle.note_empty(framed([*members, *given], fixed))
    return ConflictSet(oracle.stage.in_order(frozenset(members)), is_minimal)


async def find_empty(oracle: Oracle, part: ConstraintSet) -> ConstraintSet | None:
    """Return the part if it is empty. If that is unknown, look for an empty neighbourhood in it."""
    if (verdict := await oracle.is_empty(part)) is not None:
        return part if verdict else None
    stage = oracle.stage
    regions = [frozenset([node]) for node in stage.nodes(part)]
    hops = stage.hops(part)
    for _ in range(_MAX_RADIUS + 1):
        regions = [stage.around(*region, within=part) for region in regions]
        for region in regions:
            if await oracle.is_empty(region):
                return region
        regions = [region.union(hop for hop in hops if hop.needs & region) for region in regions]
    return None


def _order_outwards(
    stage: MatchStage, part: ConstraintSet, fixed: ConstraintSet
) -> list[Constraint]:
    """Order a part from its most filtered node outwards, so that the first few are connected."""
    predicates, details = stage.predicates(part), stage.of(*DETAILS, within=part)

    def rank(constraint: Constraint) -> tuple[bool, int]:
        own_filters = [p for p in predicates if p.needs == {constraint}]
        return constraint is not stage.source, -len(own_filters)

    waiting = sorted((c for c in stage.in_order(part) if c.kind not in DETAILS), key=rank)
    order: dict[Constraint, None] = {}
    while waiting:
        reached = [name for constraint in order for name in sorted(constraint.names)]
        touching = (c for name in reached for c in waiting if name in c.names)
        waiting.remove(nearest := next(touching, waiting[0]))
        order |= dict.fromkeys(stage.in_order(nearest.needs | {nearest}))
        present = set(order)
        order |= dict.fromkeys(detail for detail in details if detail.needs <= present)
    order |= dict.fromkeys(stage.in_order(part))
    return [constraint for constraint in order if constraint not in fixed]


def framed(members: Sequence[Constraint], fixed: ConstraintSet) -> ConstraintSet:
    """Return a conflict's members with all that they need, and their hops' fixed details."""
    inline = (constraint for constraint in fixed if constraint.inline_in in members)
    return frozenset([*members, *inline]).union(*(member.needs for member in members))
