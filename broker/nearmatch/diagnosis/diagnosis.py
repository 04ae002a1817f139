"""Find the conflicts of an empty stage, and the largest parts of it that match."""

import math
from collections import deque
from dataclasses import dataclass, field

from nearmatch.diagnosis.conflicts import ConflictSet, find_empty, shrink
from nearmatch.diagnosis.constraints import ConstraintKind, ConstraintSet, MatchStage
from nearmatch.diagnosis.oracle import Oracle

MAX_CONFLICTS = 8
MAX_PARTS = 3
_SPARE_PROBES = 12
"""Once a part is known to match, further conflicts are sought with only so many more."""
NEVER_BLAMED = ConstraintKind.NODE, ConstraintKind.TYPE, ConstraintKind.DIRECTION
_MAX_TRIES = 2000
_LOOSEST_FIRST = (
    ConstraintKind.PREDICATE,
    ConstraintKind.LABEL,
    ConstraintKind.HOP,
    ConstraintKind.GROUP,
    ConstraintKind.CLAUSE,
)


@dataclass
class StageDiagnosis:
    conflicts: list[ConflictSet] = field(default_factory=list)
    """The conflicts, the smallest first."""
    matching: list[ConstraintSet] = field(default_factory=list)
    """The parts that match, the largest first. Each is connected, and none holds another."""
    is_complete: bool = True
    """Whether there is no other conflict."""


def fixed_in(stage: MatchStage) -> ConstraintSet:
    """Return the constraints that are never blamed. A hop is judged with its type and direction."""
    return stage.base.union(stage.given, stage.of(*NEVER_BLAMED))


async def examine(oracle: Oracle, empty: ConstraintSet) -> StageDiagnosis:
    """Diagnose a stage, given a part of it that is empty.

    Conflicts that share no member are sought first, since each is a mistake of its own.
    """
    stage, diagnosis = oracle.stage, StageDiagnosis()
    rest: ConstraintSet | None = empty
    while rest and len(diagnosis.conflicts) < MAX_CONFLICTS:
        diagnosis.conflicts.append(await shrink(oracle, rest, fixed_in(stage)))
        blamed = (member for conflict in diagnosis.conflicts for member in conflict.members)
        rest = await find_empty(oracle, stage.without(blamed))
    await _find_matching_parts(oracle, diagnosis)
    diagnosis.conflicts.sort(key=lambda conflict: len(conflict.members))
    diagnosis.matching = _largest(stage, diagnosis.matching)
    return diagnosis


async def _find_matching_parts(oracle: Oracle, diagnosis: StageDiagnosis) -> None:
    """Search Reiter's hitting-set tree, adding what it finds to the diagnosis.

    Without one member of each known conflict, a stage either matches or holds another conflict.
    """
    stage, conflicts = oracle.stage, diagnosis.conflicts
    waiting, seen = deque([stage.whole]), {stage.whole}
    max_probes = math.inf
    while waiting:
        part = waiting.popleft()
        if any(part <= known for known in diagnosis.matching):
            continue
        is_exhausted = len(seen) > _MAX_TRIES or oracle.probes >= max_probes
        conflict = next((c for c in conflicts if part.issuperset(c.members)), None)
        if not conflict and not is_exhausted:
            if (verdict := await oracle.is_empty(part)) is False:
                diagnosis.matching.append(part)
                max_probes = min(max_probes, oracle.probes + _SPARE_PROBES)
                continue
            if verdict and len(conflicts) < MAX_CONFLICTS:
                conflicts.append(conflict := await shrink(oracle, part, fixed_in(stage)))
        if is_exhausted or not conflict:
            diagnosis.is_complete = False
            continue
        for member in sorted(conflict.members, key=lambda c: _LOOSEST_FIRST.index(c.kind)):
            if (smaller := stage.without((stage.whole - part) | {member})) not in seen:
                seen.add(smaller)
                waiting.append(smaller)
    if not diagnosis.matching:
        rest = stage.without(member for conflict in conflicts for member in conflict.members)
        diagnosis.matching += [p for p in stage.pieces(rest) if await oracle.is_empty(p) is False]


def _largest(stage: MatchStage, parts: list[ConstraintSet]) -> list[ConstraintSet]:
    def size(piece: ConstraintSet) -> int:
        return len(piece.difference(stage.given, stage.of(*NEVER_BLAMED)))

    pieces = list(dict.fromkeys(piece for part in parts for piece in stage.pieces(part)))
    greatest = (piece for piece in pieces if size(piece) and not any(piece < p for p in pieces))
    return sorted(greatest, key=size, reverse=True)[:MAX_PARTS]
