"""Tell whether parts of a stage match, and how often, with as few probes as possible."""

from collections.abc import Awaitable, Callable, Iterable, Sequence

from nearmatch.diagnosis.constraints import ConstraintKind, ConstraintSet, MatchStage
from nearmatch.diagnosis.rendering import render
from nearmatch.schema.summary import Count

Ask = Callable[[Sequence[str], int], Awaitable[list[Count | None]]]
"""A function that counts each text's rows up to a cap. It gives None where that failed."""


class Oracle:
    """Probes the parts of one stage, and remembers the results.

    A part that holds an empty part is empty, and a part of one that matches also matches. Neither
    needs a probe. No probe leaves the query's scope.
    """

    def __init__(self, stage: MatchStage, ask: Ask) -> None:
        self.stage = stage
        self.ask = ask
        self.probes = 0
        """How many probes `is_empty` has sent."""
        self._counts: dict[tuple[ConstraintSet, int], Count | None] = {}
        self._empty: list[ConstraintSet] = []
        self._matching: list[ConstraintSet] = []

    async def is_empty(self, part: ConstraintSet) -> bool | None:
        """Return None if it is unknown. Pieces are probed apart, to avoid a cross product."""
        pieces = sorted(self.stage.pieces(self.stage.in_scope(part)), key=len)
        if any(map(self._known_emptiness, pieces)):
            return True
        verdict: bool | None = False
        for piece in (piece for piece in pieces if self._known_emptiness(piece) is None):
            if (piece, 0) not in self._counts:
                self.probes += 1
            [count] = await self.counts([piece], 0)
            if count and count.is_zero:
                return True
            verdict = verdict if count else None
        return verdict

    async def counts(self, pieces: Iterable[ConstraintSet], cap: int) -> list[Count | None]:
        """Count the matches of each piece up to `cap`, with None where the probe failed."""
        wanted = list(pieces)
        new = [piece for piece in dict.fromkeys(wanted) if (piece, cap) not in self._counts]
        for piece in new:
            if not self.stage.is_in_scope(piece):
                self._counts[piece, cap] = None
            elif self._known_emptiness(piece):
                self._counts[piece, cap] = Count(0, True)
        if new := [piece for piece in new if (piece, cap) not in self._counts]:
            counts = await self.ask([render(self.stage, piece) for piece in new], cap)
            for piece, count in zip(new, counts, strict=True):
                self._counts[piece, cap] = count
                if count:
                    (self._empty if count.is_zero else self._matching).append(piece)
        return [self._counts[piece, cap] for piece in wanted]

    def least_empty(self, part: ConstraintSet) -> ConstraintSet:
        """Return the smallest subset of an empty part that is already known to be empty."""
        return min((empty for empty in self._empty if empty <= part), key=len, default=part)

    def note_empty(self, part: ConstraintSet) -> None:
        self._empty.append(part)

    def _known_emptiness(self, piece: ConstraintSet) -> bool | None:
        if any(empty <= piece for empty in self._empty):
            return True
        is_bare = all(constraint.kind is ConstraintKind.NODE for constraint in piece)
        return False if is_bare or any(piece <= known for known in self._matching) else None
