"""Read clauses. Only those that read are known here: anything else stops the parser."""

from dataclasses import replace

from nearmatch.cypher.cursor import Cursor
from nearmatch.cypher.expressions import describe, read_condition, read_expression
from nearmatch.cypher.paths import fix, read_path
from nearmatch.cypher.pattern import Expression, Path, Polarity
from nearmatch.cypher.syntax import Branch, Clause, Item, Match, OpaqueClause, Order, Projection
from nearmatch.cypher.tokens import Kind, Span, Token

_SLICES = ("SKIP", "OFFSET", "LIMIT")
_DIRECTIONS = ("ASC", "ASCENDING", "DESC", "DESCENDING")


def read_branches(cursor: Cursor) -> tuple[Branch, ...]:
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
        return replace(read_match(cursor, start), is_clause=True)
    if cursor.accept("OPTIONAL", "MATCH"):
        with cursor.within(Polarity.OPTIONAL):
            match = read_match(cursor, start)
            return fix(match.span, [match], cursor.polarity)
    if cursor.peek().key in ("WITH", "RETURN", *_SLICES) or cursor.at("ORDER", "BY"):
        return _read_projection(cursor)
    if cursor.accept("UNWIND"):
        uses = read_expression(cursor).uses
        cursor.expect("AS")
        name = cursor.take_name().value
        return OpaqueClause(cursor.since(start), frozenset({name}), uses)
    optional = cursor.accept("OPTIONAL", "CALL")
    if optional or cursor.accept("CALL"):
        if cursor.peek().is_name:
            return _read_procedure(cursor, start)
        return _read_subquery(cursor, start, optional=optional)
    cursor.expect("FINISH")
    return OpaqueClause(cursor.since(start), frozenset(), frozenset())


def read_match(cursor: Cursor, start: int) -> Match:
    paths = [read_path(cursor)]
    while cursor.accept(","):
        paths.append(read_path(cursor))
    hints = _read_hints(cursor)
    where = read_condition(cursor)
    return Match(
        cursor.since(start),
        tuple(path for path in paths if isinstance(path, Path)),
        tuple(path for path in paths if isinstance(path, OpaqueClause)),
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


def _read_names(cursor: Cursor) -> list[str]:
    names = [cursor.take_name().value]
    while cursor.accept(","):
        names.append(cursor.take_name().value)
    return names


def _read_procedure(cursor: Cursor, start: int) -> OpaqueClause:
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
    return OpaqueClause(cursor.since(start), frozenset(binds), frozenset(uses))


def _read_subquery(cursor: Cursor, start: int, *, optional: bool) -> OpaqueClause:
    first = cursor.index
    imports: set[str] = set()
    if cursor.accept("("):
        while not cursor.accept(")"):
            imports.add(cursor.take().value)
    opening_brace = cursor.index
    cursor.skip()
    whole = describe(cursor, first, cursor.index)
    # An aggregate or the other side of a UNION may give a row where a MATCH gives none.
    optional |= whole.aggregates or any(
        t.key == "UNION" for t in cursor.tokens[first : cursor.index]
    )
    cursor.index = opening_brace
    cursor.expect("{")
    with cursor.within(Polarity.OPTIONAL if optional else Polarity.REQUIRED):
        branches, polarity = read_branches(cursor), cursor.polarity
    cursor.expect("}")
    for opening, *_ in branches:
        if isinstance(opening, Projection) and not opening.returns:
            imports.update(item.name for item in opening.items)
            imports.update("*" if opening.star else "")
    if "*" in imports:
        imports |= whole.uses
    return OpaqueClause(
        cursor.since(start), _scope_after(branches[0]), frozenset(imports), branches, polarity
    )


def _scope_after(branch: Branch) -> frozenset[str]:
    scope: frozenset[str] = frozenset()
    for clause in branch:
        if isinstance(clause, Projection):
            kept = scope if clause.star else frozenset()
            scope = kept | {item.name for item in clause.items}
        else:
            scope |= (
                fix(clause.span, [clause], Polarity.REQUIRED)
                if isinstance(clause, Match)
                else clause
            ).binds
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
