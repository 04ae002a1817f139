"""Read what joins clauses into a statement: UNION, NEXT, WHEN and braces.

The result is flat. Each branch lists the clauses that lead to one last RETURN, so branches after a
NEXT or a WHEN share their first clauses.
"""

from contextlib import nullcontext
from dataclasses import replace

from nearmatch.cypher.parser import clauses, expressions, patterns
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.keywords import BRANCH_ENDS
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.syntax import (
    Branch,
    Clause,
    EarlierQuery,
    Projection,
    When,
    clauses_in,
    scopes_in,
    variables_in,
)
from nearmatch.runtime.errors import TooLargeError

_MAX_BRANCHES = 500


def read_statement(cursor: Cursor) -> tuple[Branch, ...]:
    earlier: list[Clause] = []
    while True:
        start, is_braced = cursor.start, cursor.at("{")
        is_known_nested = start in cursor.polarities
        with cursor.within(cursor.polarity_here()) if is_known_nested else nullcontext():
            branches, polarity = _read_alternatives(cursor), cursor.polarity
        if not cursor.accept("NEXT"):
            return tuple((*earlier, *branch) for branch in branches)
        *first, last = branches[0]
        is_linear = len(branches) == 1 and not is_braced and not isinstance(branches[0][0], When)
        if is_linear and isinstance(last, Projection):
            span = cursor.since(last.span.start)
            earlier += *first, replace(last, span=span, returns=False, has_next=True)
        else:
            cursor.polarities[start] = polarity_of(branches)
            binds, uses = scopes_in(branches[0])[-1], variables_in(clauses_in(branches))
            earlier.append(EarlierQuery(cursor.since(start), binds, uses, branches, polarity))


def read_subquery_body(cursor: Cursor) -> tuple[Branch, ...]:
    """Read the braces of EXISTS, COUNT or COLLECT, which hold a statement or only a pattern."""
    closer = cursor.open()
    starts = patterns.SELECTORS | patterns.SHORTEST_FUNCTIONS | clauses.MATCH_MODES | {"("}
    if cursor.key in starts or cursor.peek(1).key == "=":
        branches: tuple[Branch, ...] = (tuple(clauses.read_match(cursor, cursor.start)),)
    else:
        branches = read_statement(cursor)
    cursor.close(closer)
    return branches


def read_braces(cursor: Cursor) -> tuple[Branch, ...]:
    closer, branches = cursor.open(), read_statement(cursor)
    cursor.close(closer)
    return branches


def polarity_of(branches: tuple[Branch, ...]) -> Polarity:
    """Return that of a subquery. An aggregate or another branch may give a row without a match."""
    inner = list(clauses_in(branches))
    has_branches = len(branches) > 1 or any(len(clause.inner) > 1 for clause in inner)
    aggregates = any(isinstance(clause, Projection) and clause.aggregates for clause in inner)
    return Polarity.OPTIONAL if has_branches or aggregates else Polarity.REQUIRED


def _read_alternatives(cursor: Cursor) -> tuple[Branch, ...]:
    """Read the branches of a WHEN or a UNION, or a single one."""
    if cursor.at("WHEN"):
        return _read_when(cursor)
    branches = list(_read_branch(cursor))
    while cursor.accept("UNION"):
        cursor.accept_any("ALL", "DISTINCT")
        branches += _read_branch(cursor)
        _check_count(branches)
    return tuple(branches)


def _read_when(cursor: Cursor) -> tuple[Branch, ...]:
    branches: list[Branch] = []
    conditions: list[When] = []
    while cursor.accept("WHEN"):
        condition = expressions.read_expression(cursor)
        cursor.expect("THEN")
        start, chosen = cursor.start, _read_branch(cursor)
        then = cursor.since(start)
        conditions.append(
            When(condition.span, frozenset(), condition.uses, expressions=(condition,), then=then)
        )
        branches += ((*conditions, *branch) for branch in chosen)
        _check_count(branches)
    if cursor.accept("ELSE"):
        branches += ((*conditions, *branch) for branch in _read_branch(cursor))
    return tuple(branches)


def _read_branch(cursor: Cursor) -> tuple[Branch, ...]:
    if cursor.at("{"):
        return read_braces(cursor)
    found = clauses.read_clause(cursor)
    while not cursor.at_end and cursor.key not in BRANCH_ENDS:
        found += clauses.read_clause(cursor)
    return (tuple(found),)


def _check_count(branches: list[Branch]) -> None:
    """Each branch repeats the clauses that it shares, so their number is bounded early."""
    if len(branches) > _MAX_BRANCHES:
        raise TooLargeError(f"The query has over {_MAX_BRANCHES} branches.")
