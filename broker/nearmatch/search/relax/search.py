"""Find relaxations that match: one soon, by the pool of candidates, and then the nearest.

Each candidate that is empty yields a conflict, and only deleting one of its culprits can help. That
leads to the relaxations that delete nothing needlessly.
"""

import heapq
from collections.abc import Awaitable, Callable
from itertools import count

from nearmatch.diagnosis.conflicts import shrink
from nearmatch.diagnosis.constraints import Constraint, ConstraintSet
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.search.relax.pool import Pool
from nearmatch.search.relax.relaxations import Relaxations

OnMatch = Callable[[ConstraintSet], Awaitable[None]]
Pause = Callable[[], Awaitable[None]]
"""A function to await at each turn, since many turns in a row may need no probe."""


async def first_match(oracle: Oracle, pool: Pool, pause: Pause) -> ConstraintSet | None:
    """Return the pool's first candidate that matches. One whose probe fails is relaxed further."""
    part: ConstraintSet | None = oracle.stage.whole
    while part is not None:
        await pause()
        await pool.relax(part)
        if (part := pool.take()) is not None and await oracle.is_empty(part) is False:
            break
    return part


async def nearest_matches(
    oracle: Oracle, relaxations: Relaxations, report: OnMatch, pause: Pause
) -> None:
    """Report each relaxation that deletes nothing needlessly, the nearest first.

    A candidate that is empty yields a conflict, and only the deletion of a member can mend that.
    """
    stage, arrivals = oracle.stage, count()
    heap = [(relaxations.distance(stage.whole), next(arrivals), stage.whole)]
    seen: set[ConstraintSet] = set()
    found: list[ConstraintSet] = []
    conflicts: list[list[Constraint]] = []
    while heap:
        await pause()
        part = heapq.heappop(heap)[-1]
        if any(part <= other for other in found):
            continue
        members = next((conflict for conflict in conflicts if part.issuperset(conflict)), None)
        if members is None:
            verdict = await oracle.is_empty(part)
            if verdict is False and part != stage.whole:
                found.append(part)
                await report(part)
            if not verdict:
                continue
            members = (await shrink(oracle, part, frozenset(stage.nodes()))).members
            conflicts.append(members)
        for constraint, rest in relaxations.deletions(part).items():
            if rest not in seen and (constraint in members or _removes_any(constraint, members)):
                seen.add(rest)
                heapq.heappush(heap, (relaxations.distance(rest), next(arrivals), rest))


def _removes_any(constraint: Constraint, members: list[Constraint]) -> bool:
    return any(constraint in member.needs for member in members)
