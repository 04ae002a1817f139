"""How a statement that is checked shows the parts that a program fills in.

A name or a parameter that begins with `…` may be any. The comment `/*…*/` is a gap, where any
text may stand: a condition, a pattern, or whole clauses.
"""

from collections.abc import Iterator
from itertools import pairwise

from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span

MARK = "…"
GAP = f"/*{MARK}*/"


def is_unknown(name: str | None) -> bool:
    return bool(name and name.startswith(MARK))


def find_holes(query: Query) -> list[Span]:
    unknown = (token.span for token in query.tokens if token.is_name and is_unknown(token.value))
    return [*unknown, *find_gaps(query)] if MARK in query.text else []


def find_gaps(query: Query) -> Iterator[Span]:
    """Yield each space between two tokens that holds a gap."""
    if GAP in query.text:
        edges = pairwise([Span(0, 0), *(token.span for token in query.tokens)])
        spaces = (Span(before.end, after.start) for before, after in edges)
        yield from (space for space in spaces if GAP in query[space])
