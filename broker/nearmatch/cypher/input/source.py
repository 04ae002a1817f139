"""The text that was sent, and the plain text that all else works on."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from nearmatch.cypher.origins import Origins, from_origin, origin_of, trace
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import Span
from nearmatch.runtime.errors import NearmatchError


@dataclass(frozen=True)
class Source:
    """Positions are translated only on their way in and out, so tidying can change no answer."""

    sent: str
    text: str
    origins: Origins | None = None

    @classmethod
    def of(cls, sent: str) -> Self:
        return cls(sent, sent)

    def revised(self, splices: Sequence[Splice]) -> "Source":
        if not splices:
            return self
        return Source(self.sent, apply(self.text, splices), trace(self, splices))

    def outward(self, span: Span) -> Span:
        """Where a part of the plain text was sent."""
        return origin_of(self, span)

    def inward(self, span: Span) -> Span:
        """Where a part of what was sent stands in the plain text."""
        if self.origins is None:
            return span
        kept = self._kept
        first, after = (min(bisect_left(kept, (position,)), len(kept) - 1) for position in span)
        # An edge that was replaced takes in all that stands for it.
        start = kept[first][1] if kept[first][0] == span.start else _past(kept, first)
        is_kept = after and kept[after - 1][0] == span.end - 1
        return Span(start, max(start, _past(kept, after) if is_kept else kept[after][1]))

    def changes(self, splices: Sequence[Splice]) -> Iterator[Splice]:
        """Restate changes to the plain text as changes to what was sent."""
        return from_origin(self, splices)

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        try:
            yield
        except NearmatchError as error:
            if error.offset is not None:
                place = min(error.offset, len(self.text))
                error.offset = self.outward(Span(place, min(place + 1, len(self.text)))).start
            raise

    @cached_property
    def _kept(self) -> list[tuple[int, int]]:
        """Where each character that was kept stood, and where it stands."""
        return [(old, new) for new, old in enumerate(self.origins or ()) if old is not None]


def _past(kept: list[tuple[int, int]], count: int) -> int:
    """Where the first so many of them end."""
    return kept[count - 1][1] + 1 if count else 0
