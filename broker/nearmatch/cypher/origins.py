"""The way back from a text that splices made to the text that they began with."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import Span

Origins = tuple[int | None, ...]
"""Where each character stood, or None if it is new. There is one more, for the end."""


class Traced(Protocol):
    @property
    def text(self) -> str: ...

    @property
    def origins(self) -> Origins | None:
        """None if nothing was changed."""


def trace(old: Traced, splices: Sequence[Splice]) -> Origins:
    """The origins of the text that the splices make."""
    origins: Sequence[int | None] = old.origins or range(len(old.text) + 1)
    new: list[int | None] = []
    position = 0
    for splice in splices:
        new += [*origins[position : splice.start], *[None] * len(splice.text)]
        position = splice.end
    return (*new, *origins[position:])


def from_origin(revised: Traced, splices: Sequence[Splice]) -> Iterator[Splice]:
    """Restate splices, with those that made `revised`, as changes to the first text."""
    if revised.origins is None:
        yield from splices
        return
    text = apply(revised.text, splices)
    expected = start = 0
    for position, origin in enumerate(trace(revised, splices)):
        if origin is not None:
            if origin != expected or position != start:
                yield Splice(expected, origin, text[start:position])
            expected, start = origin + 1, position + 1


def origin_of(revised: Traced, span: Span) -> Span:
    """Where a part came from. New text comes from what it replaced."""
    if (origins := revised.origins) is None:
        return span
    before = next((o for i in reversed(range(span.start)) if (o := origins[i]) is not None), -1)
    after = next(o for i in range(span.end, len(origins)) if (o := origins[i]) is not None)
    if span.start == span.end:
        return Span(after, after)
    first, last = origins[span.start], origins[span.end - 1]
    return Span(before + 1 if first is None else first, after if last is None else last + 1)
