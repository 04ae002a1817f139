"""A stretch of text in a file, with the way back from its text to the file's.

A snippet is made of pieces of an outer one, and the outermost is the file. So each kind of
escaping is undone by one layer: a notebook's JSON, then a Python string, then its `{{`.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span

HOLE = "\ufffc"
"""The character that stands for a hole: a part of a string that is known only as a program runs."""

Escape = Callable[[str], str | None]
"""Spells a text as it must be written at some place, or returns None if that is not known."""


class Piece(NamedTuple):
    text: str
    start: int
    end: int
    """Its place in the outer text."""
    escape: Escape = str
    is_copy: bool = True
    """Whether it is the outer text as it stands, and not what an escape or a hole there means."""


class Snippet:
    def __init__(self, outer: "Snippet | None", pieces: Iterable[Piece]) -> None:
        self._outer = outer
        self._pieces = [piece for piece in pieces if piece.text]
        self.text = "".join(piece.text for piece in self._pieces)

    @classmethod
    def whole(cls, text: str) -> "Snippet":
        return cls(None, [Piece(text, 0, len(text))])

    def part(self, start: int, end: int) -> "Snippet":
        return self if end - start == len(self.text) else Snippet(self, [self.piece(start, end)])

    def piece(self, start: int, end: int, escape: Escape = str) -> Piece:
        return Piece(self.text[start:end], start, end, escape)

    def pieces(
        self, start: int, end: int, meanings: Iterable[Splice], escape: Escape = str
    ) -> Iterator[Piece]:
        """Yield a part of the text, with some stretches replaced by what they mean."""
        for meaning in meanings:
            yield self.piece(start, meaning.start, escape)
            yield Piece(meaning.text, meaning.start, meaning.end, escape, is_copy=False)
            start = meaning.end
        yield self.piece(start, end, escape)

    def meaning(self, meanings: Sequence[Splice], escape: Escape = str) -> "Snippet":
        """Return the whole text, with some stretches replaced by what they mean."""
        return Snippet(self, self.pieces(0, len(self.text), meanings, escape)) if meanings else self

    def place(self, start: int, end: int) -> Span:
        """Return where a part of the text stands in the file."""
        return self._outer.place(*self._outward(start, end)) if self._outer else Span(start, end)

    def written(self, start: int, end: int) -> str:
        """Return a part of the text as the file has it."""
        if not self._outer:
            return self.text[start:end]
        return self._outer.written(*self._outward(start, end))

    def offset_of(self, position: int) -> int | None:
        """Return where a position of the file is in the text, or None if it is not in it."""
        if (at := self._outer.offset_of(position) if self._outer else position) is None:
            return None
        for piece, start in zip(self._pieces, self._starts, strict=False):
            if piece.is_copy and piece.start <= at <= piece.end:
                return start + at - piece.start
            if piece.start < at <= piece.end:
                return start + len(piece.text)
        return None

    def in_file(self, change: Splice, line_end: str) -> list[Splice] | None:
        """Restate a change as escaped changes to the file. Return None if it would alter a hole."""
        if not self._outer:
            return [change._replace(text=re.sub(r"\r?\n", line_end, change.text))]
        restated: list[Splice] = []
        for each in self._by_piece(change):
            piece = self._pieces[self._index(*each.span)]
            alters_hole = HOLE in self.text[each.start : each.end] or self._divides_a_piece(each)
            if alters_hole or (text := piece.escape(each.text)) is None:
                return None
            outward = Splice(*self._outward(*each.span), text)
            if (further := self._outer.in_file(outward, line_end)) is None:
                return None
            restated += further
        return restated

    @cached_property
    def _starts(self) -> list[int]:
        """Where each piece starts in the text, and last where the text ends."""
        return list(accumulate((len(piece.text) for piece in self._pieces), initial=0))

    def _index(self, start: int, end: int) -> int:
        """Return which piece a part starts in. An empty part belongs to the text before it."""
        following = (bisect_right if start < end else bisect_left)(self._starts, start)
        return min(max(following - 1, 0), len(self._pieces) - 1)

    def _outward(self, start: int, end: int) -> Span:
        end = min(end, len(self.text))
        start = min(start, end)
        first, last = self._index(start, end), self._index(end, end)
        before, after = self._pieces[first], self._pieces[last]
        stop = after.start + end - self._starts[last] if after.is_copy or not end else after.end
        if start == end:
            return Span(stop, stop)
        return Span(before.start + (start - self._starts[first] if before.is_copy else 0), stop)

    def _by_piece(self, change: Splice) -> Iterator[Splice]:
        """Divide a change that crosses pieces, so that it spares whatever stands between them."""
        if not self._borders_within(change.span):
            yield change
            return
        for step in Levenshtein.opcodes(self.text[change.start : change.end], change.text):
            if step.tag != "equal":
                start, end = change.start + step.src_start, change.start + step.src_end
                text = change.text[step.dest_start : step.dest_end]
                for border in (*self._borders_within(Span(start, end)), end):
                    yield Splice(start, border, text)
                    start, text = border, ""

    def _borders_within(self, span: Span) -> list[int]:
        starts = self._starts
        return starts[bisect_right(starts, span.start) : bisect_left(starts, span.end)]

    def _divides_a_piece(self, change: Splice) -> bool:
        """Whether it starts or ends within a piece that is no copy, and so has no inside."""
        inside = (at for at in change.span if at not in self._starts)
        return any(not self._pieces[self._index(at, at)].is_copy for at in inside)


class PassedOver(NamedTuple):
    """Text that looks like Cypher, and is not checked."""

    span: Span
    """In the file."""
    statement: Snippet | None = None
    """What it was read as, if it is its holes that hide too much."""


Found = Iterator[Snippet | PassedOver]
"""The statements of a text, and what is passed over in it."""
