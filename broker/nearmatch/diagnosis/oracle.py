"""Whether parts of a stage match, and how often, with as few probes as possible."""

from collections.abc import Awaitable, Callable, Iterable, Sequence

from nearmatch.diagnosis.constraints import Kind, Part, Stage
from nearmatch.diagnosis.rendering import render
from nearmatch.schema.summary import Count

Ask = Callable[[Sequence[str], int], Awaitable[list[Count | None]]]
"""Counts the rows of each text up to a cap, in any order. None is one that failed or timed out."""


class Oracle:
    """What holds an empty part is empty, and what lies within a part that matches, matches."""

    def __init__(self, stage: Stage, ask: Ask) -> None:
        self.stage = stage
        self.ask = ask
        self.probes = 0
        """How often it had to ask whether something matches."""
        self._counts: dict[tuple[Part, int], Count | None] = {}
        self._empty: list[Part] = []
        self._matching: list[Part] = []

    async def is_empty(self, part: Part) -> bool | None:
        """None if that is unknown. No probe spans two pieces, so none is a cross product."""
        pieces = sorted(self.stage.pieces(part), key=len)
        if any(map(self._recall, pieces)):
            return True
        verdict: bool | None = False
        for piece in (piece for piece in pieces if self._recall(piece) is None):
            self.probes += (piece, 0) not in self._counts
            [count] = await self.counts([piece], 0)
            if count and count.is_zero:
                return True
            verdict = verdict if count else None
        return verdict

    async def counts(self, pieces: Iterable[Part], cap: int) -> list[Count | None]:
        wanted = list(pieces)
        new = [piece for piece in dict.fromkeys(wanted) if (piece, cap) not in self._counts]
        self._counts |= {(piece, cap): Count(0, True) for piece in new if self._recall(piece)}
        if new := [piece for piece in new if (piece, cap) not in self._counts]:
            counts = await self.ask([render(self.stage, piece) for piece in new], cap)
            for piece, count in zip(new, counts, strict=True):
                self._counts[piece, cap] = count
                if count:
                    (self._empty if count.is_zero else self._matching).append(piece)
        return [self._counts[piece, cap] for piece in wanted]

    def least_empty(self, part: Part) -> Part:
        """The least that is already known to be empty within a part that is."""
        return min((empty for empty in self._empty if empty <= part), key=len, default=part)

    def note_empty(self, part: Part) -> None:
        self._empty.append(part)

    def _recall(self, piece: Part) -> bool | None:
        if any(empty <= piece for empty in self._empty):
            return True
        is_bare = all(constraint.kind is Kind.NODE for constraint in piece)
        return False if is_bare or any(piece <= known for known in self._matching) else None
