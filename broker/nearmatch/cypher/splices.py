"""Changes to a text, each as small as it can be."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from nearmatch.cypher.expressions import Expression
from nearmatch.cypher.pattern import Condition
from nearmatch.cypher.tokens import Span


class Splice(NamedTuple):
    """A change that puts `text` in place of what stands from `start` up to `end`."""

    start: int
    end: int
    text: str = ""

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


def cut_items(items: Sequence[Span], kept: Sequence[bool], whole: Span) -> Iterator[Splice]:
    """Cut items from a list, each with one separator. If none is kept, cut `whole`."""
    if items and not any(kept):
        yield Splice(*whole)
        return
    for index, item in enumerate(items):
        if kept[index]:
            continue
        if any(kept[index + 1 :]):
            yield Splice(item.start, items[index + 1].start)
        else:
            yield Splice(items[index - 1].end, item.end)


def cut_conjuncts(where: Condition, is_cut: Callable[[Expression], bool]) -> Iterator[Splice]:
    """Cut each conjunct that `is_cut`, and the WHERE itself if none is left."""

    def survives(expression: Expression) -> bool:
        return (
            any(map(survives, expression.conjuncts))
            if expression.conjuncts
            else not is_cut(expression)
        )

    def cut(expression: Expression) -> Iterator[Splice]:
        conjuncts = expression.conjuncts
        kept = [survives(conjunct) for conjunct in conjuncts]
        yield from cut_items([conjunct.span for conjunct in conjuncts], kept, expression.span)
        for conjunct in compress(conjuncts, kept):
            yield from cut(conjunct)

    yield from cut(where.expression) if survives(where.expression) else [Splice(*where.span)]


def arrange(text: str, splices: Iterable[Splice]) -> list[Splice]:
    """Sort splices and join those that touch, keeping apart the words on either side of each."""
    joined: list[Splice] = []
    for splice in sorted(splices, key=lambda splice: (splice.start, splice.end)):
        if joined and splice.start < joined[-1].end and splice.end <= joined[-1].end:
            continue  # It would change text that is gone.
        if joined and splice.start <= joined[-1].end:
            last = joined.pop()
            splice = Splice(last.start, max(last.end, splice.end), last.text + splice.text)
        joined.append(splice)
    return [_spaced(text, splice) for splice in joined]


def apply(text: str, splices: Iterable[Splice], within: Span | None = None) -> str:
    """Apply arranged splices to `text`, or to a part of it that holds them all."""
    position, end = within or (0, len(text))
    pieces: list[str] = []
    for splice in splices:
        pieces += text[position : splice.start], splice.text
        position = max(position, splice.end)
    return "".join(pieces) + text[position:end]


def difference(old: str, new: str) -> tuple[Splice, ...]:
    """Return at most one splice from `old` to `new`, which spares their common start and end."""
    head = Prefix.similarity(old, new)
    tail = Postfix.similarity(old[head:], new[head:])
    return (Splice(head, len(old) - tail, new[head : len(new) - tail]),) if old != new else ()


def _spaced(text: str, splice: Splice) -> Splice:
    before, after = text[splice.start - 1 : splice.start], text[splice.end : splice.end + 1]
    new = splice.text
    if _run_together(before, new[:1] or after):
        new = f" {new}"
    if _run_together(new[-1:], after):
        new = f"{new} "
    return splice._replace(text=new)


def _run_together(left: str, right: str) -> bool:
    return all(char.isalnum() or char in ("_", "`") for char in (left, right))
