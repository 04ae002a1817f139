"""Take the first clauses of a branch out of a query, so that they can run alone."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, apply, arrange
from nearmatch.cypher.syntax import Branch, Clause, Projection, Query, When
from nearmatch.cypher.tokens import Span, tokens_in


def excerpt(query: Query, branch: Branch, end: int, splices: Iterable[Splice] = ()) -> str:
    """Return the branch's text up to `end`, after any of the splices that fall within it.

    What belongs to other branches is left out, and each WHEN becomes the FILTER that it amounts to.
    A RETURN becomes a WITH, so that more may follow.
    """
    within = Span(branch[0].span.start, end)
    changes = *_between_clauses(query, branch), *_passing_on(branch[-1]), *splices
    inside = (splice for splice in changes if within.holds(splice.span))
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


def _passing_on(result: Clause) -> Iterator[Splice]:
    if isinstance(result, Projection) and result.returns:
        yield Splice(result.span.start, result.span.start + len("RETURN"), "WITH")
        for item in result.items:
            if item.is_named_by_text and not item.passes_on:
                yield Splice(item.span.end, item.span.end, f" AS {quote_name(item.name)}")
