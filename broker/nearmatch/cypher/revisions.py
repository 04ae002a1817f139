"""Make a new query out of an old one by splicing its text, and keep the way back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from nearmatch.cypher.parser import parse
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, apply, arrange
from nearmatch.cypher.syntax import Match, Projection, Query
from nearmatch.cypher.tokens import Span


def settle(query: Query, splices: Iterable[Splice]) -> list[Splice]:
    """Arrange splices, with what any change brings with it."""
    changes = list(splices)

    def touched(span: Span) -> bool:
        return any(span.overlaps(change.span) for change in changes)

    more: list[Splice] = []
    for clause in query.clauses if changes else ():
        if isinstance(clause, Match) and clause.hints and touched(Span(0, clause.span.end)):
            # A hint fails if its label or predicate is gone, and the rows are the same without.
            more.append(Splice(*clause.hints))
    for *_, last in query.branches:
        for item in last.items if isinstance(last, Projection) else ():
            replaced = any(change.span.holds(item.span) for change in changes)
            if item.is_named_by_text and touched(item.span) and not replaced:
                more.append(Splice(item.span.end, item.span.end, f" AS {quote_name(item.name)}"))
    return arrange(query.text, more + changes)


def revise(query: Query, splices: Sequence[Splice]) -> Query:
    """The query that settled splices make of this one."""
    return replace(parse(apply(query.text, splices)), origins=_trace(query, splices)[0])


def from_origin(query: Query, splices: Sequence[Splice]) -> Iterator[Splice]:
    """Restate splices, with those that made `query`, as changes to the query as written."""
    if query.origins is None:
        yield from splices
        return
    origins, text = _trace(query, splices)
    expected = start = 0
    for position, origin in enumerate(origins):
        if origin is not None:
            if origin != expected or position != start:
                yield Splice(expected, origin, text[start:position])
            expected, start = origin + 1, position + 1


def origin_of(query: Query, span: Span) -> Span:
    """Where a part of a revised query came from. New text comes from what it replaced."""
    if (origins := query.origins) is None:
        return span
    before = next((o for o in reversed(origins[: span.start]) if o is not None), -1)
    after = next(o for o in origins[span.end :] if o is not None)
    if span.start == span.end:
        return Span(after, after)
    first, last = origins[span.start], origins[span.end - 1]
    return Span(before + 1 if first is None else first, after if last is None else last + 1)


def _trace(query: Query, splices: Sequence[Splice]) -> tuple[tuple[int | None, ...], str]:
    """The origins of the spliced text, with one more for its end, and that text."""
    old: Sequence[int | None] = query.origins or range(len(query.text) + 1)
    new: list[int | None] = []
    position = 0
    for splice in splices:
        new += [*old[position : splice.start], *[None] * len(splice.text)]
        position = splice.end
    return (*new, *old[position:]), apply(query.text, splices)
