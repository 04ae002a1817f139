"""Make a new query out of an old one by splicing its text."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from nearmatch.cypher.origins import trace
from nearmatch.cypher.parser import parse_again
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
    revised = parse_again(apply(query.text, splices), query.functions)
    return replace(revised, origins=trace(query, splices))
