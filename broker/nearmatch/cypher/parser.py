"""Read a query into clauses.

The parser knows only the clauses that read. It stops at anything else and records where, which
leaves the guard to refuse it or Neo4j to call it a syntax error.
"""

from dataclasses import replace

from nearmatch.cypher.cursor import Cursor, UnexpectedTokenError
from nearmatch.cypher.expressions import describe, read_condition, read_expression
from nearmatch.cypher.paths import read_path, variables_used
from nearmatch.cypher.pattern import Expression, Path
from nearmatch.cypher.syntax import Branch, Clause, Fixed, Item, Match, Order, Projection, Query
from nearmatch.cypher.tokens import Kind, Span, Token, tokenize
from nearmatch.errors import TooLargeError

MAX_LENGTH = 100_000

_SLICES = ("SKIP", "OFFSET", "LIMIT")
_DIRECTIONS = ("ASC", "ASCENDING", "DESC", "DESCENDING")
_PATH_STARTS = ("(", "ALL", "ANY", "SHORTEST", "SHORTESTPATH", "ALLSHORTESTPATHS")


def parse(text: str) -> Query:
    """Parse any text. `unread` in the result tells whether all of it was understood."""
    if len(text) > MAX_LENGTH:
        raise TooLargeError(
            f"The query has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. "
            "Pass long values as parameters."
        )
    cursor = Cursor(text, tokenize(text))
    tokens = tuple(cursor.tokens)
    _skip_options(cursor)
    body = cursor.index
    try:
        branches = _read_branches(cursor)
        cursor.accept(";")
        if cursor.peek().kind is not Kind.END:
            raise cursor.unexpected()
        _read_subquery_expressions(cursor)
    except UnexpectedTokenError as stop:
        # A subquery that was passed over is as unread as what follows the stop.
        return Query(text, tokens, body, (), unread=min([stop.index, *cursor.subqueries]))
    except RecursionError:
        raise TooLargeError("The query is nested too deeply.") from None
    return Query(text, tokens, body, branches)


def _skip_options(cursor: Cursor) -> None:
    while cursor.peek().key in ("EXPLAIN", "PROFILE", "CYPHER"):
        if cursor.take().key == "CYPHER" and cursor.peek().kind is Kind.NUMBER:
            cursor.take()
        while cursor.peek(1).key == "=" and cursor.peek(2).kind is not Kind.END:
            cursor.index += 3


def _read_subquery_expressions(cursor: Cursor) -> None:
    """Go back to each EXISTS, COUNT and COLLECT, so that no clause of the query goes unseen."""
    seen: set[int] = set()
    while cursor.subqueries:
        cursor.index = cursor.subqueries.pop()
        if cursor.index in seen:
            continue
        seen.add(cursor.index)
        if cursor.peek().key in _PATH_STARTS or cursor.peek(1).key == "=":
            _read_match(cursor, cursor.peek().start)
        else:
            _read_branches(cursor)
        cursor.expect("}")


def _read_branches(cursor: Cursor) -> tuple[Branch, ...]:
    branches = [_read_branch(cursor)]
    while cursor.accept("UNION"):
        if not cursor.accept("ALL"):
            cursor.accept("DISTINCT")
        branches.append(_read_branch(cursor))
    return tuple(branches)


def _read_branch(cursor: Cursor) -> Branch:
    clauses = [_read_clause(cursor)]
    while cursor.peek().kind is not Kind.END and cursor.peek().key not in ("UNION", ";", "}"):
        clauses.append(_read_clause(cursor))
    return tuple(clauses)


def _read_clause(cursor: Cursor) -> Clause:
    start = cursor.peek().start
    if cursor.accept("MATCH"):
        return _read_match(cursor, start)
    if cursor.accept("OPTIONAL", "MATCH"):
        return _fix(_read_match(cursor, start))
    if cursor.peek().key in ("WITH", "RETURN", *_SLICES) or cursor.at("ORDER", "BY"):
        return _read_projection(cursor)
    if cursor.accept("UNWIND"):
        uses = read_expression(cursor).uses
        cursor.expect("AS")
        name = cursor.take_name().value
        return Fixed(cursor.since(start), frozenset({name}), uses)
    if cursor.accept("CALL") or cursor.accept("OPTIONAL", "CALL"):
        read = _read_procedure if cursor.peek().is_name else _read_subquery
        binds, uses = read(cursor)
        return Fixed(cursor.since(start), binds, uses)
    cursor.expect("FINISH")
    return Fixed(cursor.since(start), frozenset(), frozenset())


def _read_match(cursor: Cursor, start: int) -> Match:
    paths = [read_path(cursor)]
    while cursor.accept(","):
        paths.append(read_path(cursor))
    hints = _read_hints(cursor)
    where = read_condition(cursor)
    return Match(
        cursor.since(start),
        tuple(path for path in paths if isinstance(path, Path)),
        tuple(path for path in paths if isinstance(path, Fixed)),
        hints,
        where,
    )


def _read_hints(cursor: Cursor) -> Span | None:
    start = cursor.behind
    while cursor.accept("USING"):
        if cursor.accept("JOIN", "ON"):
            _read_names(cursor)
            continue
        while not cursor.accept(":"):
            cursor.take_name()
        cursor.take_name()
        if cursor.at("("):
            cursor.skip()
    return cursor.since(start) if cursor.behind > start else None


def _fix(match: Match) -> Fixed:
    """Close a MATCH to edits. It uses every variable in it that was bound before."""
    binds = frozenset[str]().union(
        *(path.variables for path in match.paths), *(path.binds for path in match.fixed_paths)
    )
    uses = binds.union(
        *(variables_used(path.elements) for path in match.paths),
        *(path.uses for path in match.fixed_paths),
        match.where.expression.uses if match.where else (),
    )
    return Fixed(match.span, binds, uses)


def _read_names(cursor: Cursor) -> list[str]:
    names = [cursor.take_name().value]
    while cursor.accept(","):
        names.append(cursor.take_name().value)
    return names


def _read_procedure(cursor: Cursor) -> tuple[frozenset[str], frozenset[str]]:
    binds: set[str] = set()
    uses: set[str] = set()
    cursor.take_name()
    while cursor.accept("."):
        cursor.take_name()
    if cursor.accept("("):
        while not cursor.accept(")"):
            uses |= read_expression(cursor).uses
            cursor.accept(",")
    if cursor.accept("YIELD") and not cursor.accept("*"):
        while not binds or cursor.accept(","):
            name = cursor.take_name()
            binds.add((cursor.take_name() if cursor.accept("AS") else name).value)
        if where := read_condition(cursor):
            uses |= where.expression.uses
    return frozenset(binds), frozenset(uses)


def _read_subquery(cursor: Cursor) -> tuple[frozenset[str], frozenset[str]]:
    first = cursor.index
    imports: set[str] = set()
    if cursor.accept("("):
        while not cursor.accept(")"):
            imports.add(cursor.take().value)
    cursor.expect("{")
    branches = _read_branches(cursor)
    cursor.expect("}")
    for opening, *_ in branches:
        if isinstance(opening, Projection) and not opening.returns:
            imports.update(item.name for item in opening.items)
            imports.update("*" if opening.star else "")
    if "*" in imports:
        imports |= describe(cursor, first, cursor.index).uses
    return _scope_after(branches[0]), frozenset(imports)


def _scope_after(branch: Branch) -> frozenset[str]:
    scope: frozenset[str] = frozenset()
    for clause in branch:
        if isinstance(clause, Projection):
            kept = scope if clause.star else frozenset()
            scope = kept | {item.name for item in clause.items}
        else:
            scope |= (_fix(clause) if isinstance(clause, Match) else clause).binds
    return scope


def _read_projection(cursor: Cursor) -> Projection:
    start, keyword = cursor.peek().start, cursor.peek().key
    distinct, items = False, []
    star: Span | None
    if keyword not in ("WITH", "RETURN"):
        star = columns = Span(start, start)
    else:
        cursor.take()
        distinct = cursor.accept("DISTINCT")
        first = cursor.peek()
        star = first.span if cursor.accept("*") else None
        if not star:
            items.append(_read_item(cursor))
        while cursor.accept(","):
            items.append(_read_item(cursor))
        columns = cursor.since(first.start)
    order = _read_order(cursor)
    sliced = False
    while cursor.peek().key in _SLICES:
        cursor.take()
        read_expression(cursor)
        sliced = True
    where = read_condition(cursor)
    returns = keyword == "RETURN"
    return Projection(
        cursor.since(start), returns, distinct, star, tuple(items), columns, order, sliced, where
    )


def _read_item(cursor: Cursor) -> Item:
    first = cursor.index
    expression = read_expression(cursor)
    if cursor.accept("AS"):
        name = cursor.take_name().value
    else:
        name = _implicit_name(cursor.tokens[first : cursor.index]) or expression.text
    return Item(cursor.since(expression.span.start), expression, name)


def _implicit_name(tokens: list[Token]) -> str | None:
    """Neo4j calls `n`, `(n)` and `n {.name}` by the variable, and all else by its text."""
    while tokens[0].key == "(" and tokens[-1].key == ")" and len(tokens) > 2:
        tokens = tokens[1:-1]
    head = tokens[0]
    projects = len(tokens) > 2 and tokens[1].key == "{" and tokens[-1].key == "}"
    is_subquery = projects and head.key in ("COUNT", "EXISTS", "COLLECT")
    return (
        head.value if head.is_name and (len(tokens) == 1 or projects) and not is_subquery else None
    )


def _read_order(cursor: Cursor) -> Order | None:
    start = cursor.behind
    if not cursor.accept("ORDER", "BY"):
        return None
    keys: list[Expression] = []
    while not keys or cursor.accept(","):
        key = read_expression(cursor)
        if cursor.peek().key in _DIRECTIONS:
            cursor.take()
        keys.append(replace(key, span=cursor.since(key.span.start)))
    return Order(cursor.since(start), tuple(keys))
