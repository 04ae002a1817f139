"""Refuse a query that is too large, before anything takes long over it."""

from collections.abc import Sequence
from itertools import islice

from nearmatch.cypher.expressions import Foreign
from nearmatch.cypher.functions import Functions
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pattern import Condition
from nearmatch.cypher.syntax import Match, OpaqueClause, Projection, Query
from nearmatch.cypher.tokens import CLOSERS, OPENERS, Token, scan
from nearmatch.runtime.errors import TooLargeError

MAX_CHARACTERS = 100_000
MAX_TOKENS = 25_000
MAX_DEPTH = 64
MAX_VOLUME = 200_000
"""The sum of the tokens' depths. Analysis passes over a token once for each subquery around it."""
MAX_PARTS = 500
"""Of each kind."""
_AFTER_A_VARIABLE = frozenset([*".,:=<>)]}", "AS", "IS", "IN", "AND", "OR", "WHERE", "MATCH"])
_ADVICE = "Pass long values as parameters."


def check_length(text: str) -> None:
    if len(text) > MAX_CHARACTERS:
        raise TooLargeError(
            f"The query has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}. "
            + _ADVICE
        )


def parse_within_bounds(text: str, functions: Functions) -> Query:
    check_length(text)
    tokens = list(islice(scan(text), MAX_TOKENS + 2))
    _check_depth(tokens)
    if len(tokens) > MAX_TOKENS + 1:
        raise TooLargeError(f"The query has over {MAX_TOKENS:,} words and symbols. {_ADVICE}")
    check_parts(query := parse(text, functions, tokens))
    return query


def _check_depth(tokens: Sequence[Token]) -> None:
    """Brackets count, as does a CASE up to its END, and each of a run of negations."""
    brackets = cases = negations = volume = 0
    for before, token, after in zip([tokens[-1], *tokens], tokens, tokens[1:], strict=False):
        brackets = max(brackets + (token.key in OPENERS) - (token.key in CLOSERS), 0)
        if before.key not in (".", ":"):
            opens = token.key == "CASE" and after.key not in _AFTER_A_VARIABLE
            cases = max(cases + opens - (token.key == "END"), 0)
        negations = negations + 1 if token.key in ("NOT", "!") else 0
        if brackets + cases + negations > MAX_DEPTH:
            raise TooLargeError(
                f"The query is nested more than {MAX_DEPTH} deep.", offset=token.start
            )
        if (volume := volume + brackets) > MAX_VOLUME:
            raise TooLargeError(f"Too much of the query is deeply nested. {_ADVICE}")


def check_parts(query: Query, most: int = MAX_PARTS) -> None:
    clauses = query.clauses
    paths = (path for clause in clauses if isinstance(clause, Match) for path in clause.paths)
    elements = [element for path in paths for element in path.elements]
    wheres = [part.where for part in (*clauses, *elements) if not isinstance(part, OpaqueClause)]
    entries = sum(len(element.properties) for element in elements)
    columns = (len(clause.items) for clause in clauses if isinstance(clause, Projection))
    for count, parts in (
        (len(elements), "nodes and relationships"),
        (sum(len(element.layout.names) for element in elements), "labels and types"),
        (entries + sum(_leaves(where) for where in wheres if where), "conditions"),
        (len(clauses), "clauses"),
        (len(list(query.find(Foreign))), "operators and forms of other languages"),
        (max(columns, default=0), "columns"),
    ):
        if count > most:
            raise TooLargeError(f"The query has {count:,} {parts}, and the limit is {most:,}.")


def _leaves(where: Condition) -> int:
    return sum(1 for _ in where.leaves())
