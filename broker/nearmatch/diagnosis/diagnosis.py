"""The conflicts of an empty stage, and the largest parts of it that match."""

from collections import deque
from dataclasses import dataclass, field

from nearmatch.diagnosis.conflicts import Conflict, find_empty, shrink
from nearmatch.diagnosis.constraints import Kind, Part, Stage
from nearmatch.diagnosis.oracle import Oracle

MAX_CONFLICTS = 8
MAX_PARTS = 3
_SPARE_PROBES = 12
"""Once a part is known to match, further conflicts are sought with only so many more."""
_MAX_TRIES = 2000
_LOOSEST_FIRST = [Kind.PREDICATE, Kind.LABEL, Kind.HOP, Kind.GROUP, Kind.CLAUSE]


@dataclass
class Findings:
    conflicts: list[Conflict] = field(default_factory=list)
    """The smallest first."""
    matching: list[Part] = field(default_factory=list)
    """Each in one piece, and none within another. The largest first."""
    is_complete: bool = True
    """Whether there is no other conflict."""


def fixed_in(stage: Stage) -> Part:
    """A hop is judged as it is written, with its type and direction."""
    return frozenset(stage.of(Kind.NODE, Kind.TYPE, Kind.DIRECTION))


async def examine(oracle: Oracle, empty: Part) -> Findings:
    """Conflicts that share nothing come first, since each is a mistake of its own."""
    stage, findings = oracle.stage, Findings()
    rest: Part | None = empty
    while rest and len(findings.conflicts) < MAX_CONFLICTS:
        findings.conflicts.append(await shrink(oracle, rest, fixed_in(stage)))
        blamed = (member for conflict in findings.conflicts for member in conflict.members)
        rest = await find_empty(oracle, stage.without(blamed))
    await _leave_out(oracle, findings)
    findings.conflicts.sort(key=lambda conflict: len(conflict.members))
    findings.matching = _largest(stage, findings.matching)
    return findings


async def _leave_out(oracle: Oracle, findings: Findings) -> None:
    """Reiter's tree: without one member of each conflict, the rest matches or holds another."""
    stage, conflicts = oracle.stage, findings.conflicts
    waiting, seen = deque([stage.whole]), {stage.whole}
    enough = None
    while waiting:
        part = waiting.popleft()
        if any(part <= known for known in findings.matching):
            continue
        is_spent = len(seen) > _MAX_TRIES or (enough is not None and oracle.probes >= enough)
        conflict = next((c for c in conflicts if part.issuperset(c.members)), None)
        if not conflict and not is_spent:
            if (verdict := await oracle.is_empty(part)) is False:
                findings.matching.append(part)
                enough = enough or oracle.probes + _SPARE_PROBES
                continue
            if verdict and len(conflicts) < MAX_CONFLICTS:
                conflicts.append(conflict := await shrink(oracle, part, fixed_in(stage)))
        if is_spent or not conflict:
            findings.is_complete = False
            continue
        for member in sorted(conflict.members, key=lambda c: _LOOSEST_FIRST.index(c.kind)):
            if (smaller := stage.without((stage.whole - part) | {member})) not in seen:
                seen.add(smaller)
                waiting.append(smaller)
    if not findings.matching:
        rest = stage.without(member for conflict in conflicts for member in conflict.members)
        findings.matching += [p for p in stage.pieces(rest) if await oracle.is_empty(p) is False]


def _largest(stage: Stage, parts: list[Part]) -> list[Part]:
    def size(piece: Part) -> int:
        return len(piece - fixed_in(stage))

    pieces = list(dict.fromkeys(piece for part in parts for piece in stage.pieces(part)))
    greatest = (piece for piece in pieces if size(piece) and not any(piece < p for p in pieces))
    return sorted(greatest, key=size, reverse=True)[:MAX_PARTS]
