"""Find a least set of constraints that cannot hold together."""

from collections.abc import Sequence
from typing import NamedTuple

from nearmatch.diagnosis.constraints import Constraint, Kind, Part, Stage, standing
from nearmatch.diagnosis.oracle import Oracle

_WIDEST = 3
"""Hops from a node within which a conflict is sought, if the whole is too slow to tell."""


class Conflict(NamedTuple):
    members: list[Constraint]
    is_minimal: bool
    """False if a probe that might have ruled a member out had no answer."""


async def shrink(oracle: Oracle, empty: Part, fixed: Part) -> Conflict:
    """Junker's QuickXplain. `fixed` is in every probe, as far as it can stand, and is no member.

    A member is let go only on proof that the rest is empty, so the result always is.
    """

    async def is_empty(members: Sequence[Constraint]) -> bool | None:
        return await oracle.is_empty(standing(fixed.union(members)))

    async def needed(given: list[Constraint], rest: list[Constraint]) -> list[Constraint]:
        if len(rest) <= 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        second = [] if await is_empty(given + first) else await needed(given + first, second)
        first = (
            [] if second and await is_empty(given + second) else await needed(given + second, first)
        )
        return first + second

    members = await needed([], _outward(oracle.stage, oracle.least_empty(empty), fixed))
    is_minimal = True
    for member in list(members):
        others = [other for other in members if other is not member]
        verdict = await is_empty(others)
        members = others if verdict else members
        is_minimal &= verdict is not None
    oracle.note_empty(framed(members, fixed))
    return Conflict(oracle.stage.of(*Kind, within=frozenset(members)), is_minimal)


async def find_empty(oracle: Oracle, part: Part) -> Part | None:
    """The part if it is empty, or else, if that is unknown, any neighbourhood in it that is."""
    if (verdict := await oracle.is_empty(part)) is not None:
        return part if verdict else None
    stage = oracle.stage
    regions = [frozenset([node]) for node in stage.of(Kind.NODE, within=part)]
    hops = stage.of(Kind.HOP, within=part)
    for _ in range(_WIDEST + 1):
        regions = [stage.around(*region, within=part) for region in regions]
        for region in regions:
            if await oracle.is_empty(region):
                return region
        regions = [region.union(hop for hop in hops if hop.needs & region) for region in regions]
    return None


def _outward(stage: Stage, part: Part, fixed: Part) -> list[Constraint]:
    """From the most filtered node outwards, so that the first few always hang together."""
    predicates = stage.of(Kind.PREDICATE, within=part)
    left = sorted(
        stage.of(Kind.CLAUSE, Kind.NODE, Kind.HOP, Kind.GROUP, within=part),
        key=lambda c: (c.kind is not Kind.CLAUSE, -sum(p.needs == {c} for p in predicates)),
    )
    order: dict[Constraint, None] = {}
    while left:
        reached = [name for constraint in order for name in sorted(constraint.names)]
        touching = (c for name in reached for c in left if name in c.names)
        left.remove(step := next(touching, left[0]))
        frame = {*order, step, *step.needs}
        details = stage.of(Kind.LABEL, Kind.TYPE, Kind.DIRECTION, Kind.PREDICATE, within=part)
        order |= dict.fromkeys(stage.of(*Kind, within=step.needs | {step}))
        order |= dict.fromkeys(detail for detail in details if detail.needs <= frame)
    order |= dict.fromkeys(stage.of(*Kind, within=part))
    return [constraint for constraint in order if constraint not in fixed]


def framed(members: Sequence[Constraint], fixed: Part) -> Part:
    """The members, with as much of `fixed` as bears on them."""
    inline = (constraint for constraint in fixed if constraint.inline_in in members)
    return frozenset([*members, *inline]).union(*(member.needs for member in members))
