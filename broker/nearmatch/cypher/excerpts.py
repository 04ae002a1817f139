"""Take the first clauses of a branch out of a query, so that they can run alone."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from nearmatch.cypher.splices import Splice, apply, arrange
from nearmatch.cypher.syntax import Branch, Query, When
from nearmatch.cypher.tokens import Span, tokens_in


def excerpt(query: Query, branch: Branch, end: int, splices: Iterable[Splice] = ()) -> str:
    """Return the branch's text up to `end`, after any of the splices that fall within it.

    What belongs to other branches is left out, and each WHEN becomes the FILTER that it amounts to.
    """
    within = Span(branch[0].span.start, end)
    inside = (s for s in (*_between_clauses(query, branch), *splices) if within.holds(s.span))
    return apply(query.text, arrange(query.text, inside), within)


def _between_clauses(query: Query, branch: Branch) -> Iterator[Splice]:
    for clause in branch:
        if isinstance(clause, When):
            is_taken = clause.then.holds(branch[-1].span)
            start, end = clause.span
            yield Splice(start, start, "FILTER coalesce(" if is_taken else "FILTER NOT coalesce(")
            yield Splice(end, end, ", false)")
    for earlier, later in pairwise(branch):
        if tokens_in(query.tokens, gap := Span(earlier.span.end, later.span.start)):
            yield Splice(*gap, "\n")
