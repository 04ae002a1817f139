"""Read the clauses that only read. Any other is kept whole, as an unknown clause."""

from dataclasses import replace

from nearmatch.cypher.expressions import Expression, MapProjection, Variable
from nearmatch.cypher.parser import expressions, operands, patterns, statements
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.keywords import BRANCH_ENDS, OTHER_CLAUSES, READING_CLAUSES, words
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.syntax import (
    CallSubquery,
    Clause,
    IndexSearch,
    Item,
    Key,
    Keys,
    Match,
    OpaqueClause,
    OptionalMatch,
    ProcedureCall,
    Projection,
    UnknownClause,
    Unwind,
    clauses_in,
    scopes_in,
    variables_in,
)
from nearmatch.cypher.tokens import Span

MATCH_MODES = words("REPEATABLE DIFFERENT")

_SLICES = ("SKIP", "OFFSET", "LIMIT")
_DIRECTIONS = ("ASC", "ASCENDING", "DESC", "DESCENDING")
_CLAUSE_STARTS = READING_CLAUSES | OTHER_CLAUSES | BRANCH_ENDS


def read_clause(cursor: Cursor) -> list[Clause]:
    """Read one clause. A MATCH with a SEARCH makes several."""
    start, key = cursor.start, cursor.key
    if cursor.accept("MATCH"):
        return read_match(cursor, start, is_clause=True)
    if cursor.accept("OPTIONAL", "MATCH"):
        with cursor.within(Polarity.OPTIONAL):
            inner = tuple(read_match(cursor, start))
            binds, uses = scopes_in(inner)[-1], variables_in(inner)
            return [OptionalMatch(cursor.since(start), binds, uses, (inner,), cursor.polarity)]
    if key in ("WITH", "RETURN", *_SLICES) or cursor.at("ORDER", "BY"):
        return [_read_projection(cursor)]
    if key == "FILTER":
        return [_read_filter(cursor)]
    if key == "LET":
        return [_read_let(cursor)]
    if key in ("UNWIND", "FOR"):
        return [_read_unwind(cursor)]
    if cursor.accept("OPTIONAL", "CALL") or cursor.accept("CALL"):
        if cursor.peek().is_name:
            return [_read_procedure(cursor, start)]
        return [_read_subquery(cursor, start, is_optional=key == "OPTIONAL")]
    if cursor.accept("FINISH"):
        return [OpaqueClause(cursor.since(start), frozenset(), frozenset())]
    return [_read_unknown(cursor)]


def read_match(cursor: Cursor, start: int, *, is_clause: bool = False) -> list[Clause]:
    """Read what follows MATCH. A SEARCH, and a WHERE after that, become clauses of their own."""
    is_repeatable = False
    if cursor.key in MATCH_MODES and cursor.peek(1).is_name:
        is_repeatable = cursor.take().key == "REPEATABLE"
        cursor.take()
        if cursor.peek(1).key != "=":
            cursor.accept("BINDINGS")
    paths, commas = [patterns.read_path(cursor)], []
    while cursor.at(","):
        commas.append(cursor.take().span)
        paths.append(patterns.read_path(cursor))
    hints, where = _read_hints(cursor), expressions.read_condition(cursor)
    match = Match.of(cursor.since(start), paths, hints, where)
    match = replace(match, commas=tuple(commas), is_repeatable=is_repeatable)
    if not cursor.at("SEARCH"):
        return [replace(match, is_clause=is_clause and not is_repeatable)]
    match = replace(match, paths=tuple(replace(path, rigid=True) for path in match.paths))
    found: list[Clause] = [match, _read_search(cursor)]
    return [*found, _read_filter(cursor)] if cursor.at("WHERE") else found


def _read_hints(cursor: Cursor) -> Span | None:
    start = cursor.behind
    while cursor.accept("USING"):
        if cursor.accept("JOIN", "ON"):
            cursor.take_name()
            while cursor.accept(","):
                cursor.take_name()
            continue
        while cursor.peek().is_name:
            cursor.take()
        cursor.expect(":")
        cursor.take_name()
        if cursor.at("("):
            cursor.skip()
    return cursor.since(start) if cursor.behind > start else None


def _read_search(cursor: Cursor) -> IndexSearch:
    """Read `SEARCH n IN (VECTOR INDEX name FOR $v WHERE … LIMIT 5) SCORE AS s`."""
    start, variable, found = cursor.take().start, cursor.take_name().value, []
    cursor.expect("IN")
    if cursor.at("("):
        closer = cursor.open()
        cursor.take_name()
        cursor.expect("INDEX")
        cursor.accept("$")
        cursor.take_name()
        while cursor.accept_any("FOR", "WHERE", *_SLICES) or cursor.accept("WITH", "ANALYZER"):
            found.append(expressions.read_expression(cursor))
        cursor.close(closer)
    binds = frozenset([cursor.take_name().value] if cursor.accept("SCORE", "AS") else [])
    uses = _uses(found) | {variable}
    return IndexSearch(cursor.since(start), binds, uses, expressions=tuple(found))


def _read_unwind(cursor: Cursor) -> Unwind:
    """Read `UNWIND items AS x`, or `FOR x IN items`."""
    keyword = cursor.take()
    if keyword.key == "FOR":
        name = cursor.take_name().value
        cursor.expect("IN")
        items = expressions.read_expression(cursor)
    else:
        items = expressions.read_expression(cursor)
        cursor.expect("AS")
        name = cursor.take_name().value
    return Unwind(cursor.since(keyword.start), frozenset([name]), items.uses, expressions=(items,))


def _read_procedure(cursor: Cursor, start: int) -> ProcedureCall:
    binds: list[str] = []
    cursor.take_name()
    while cursor.accept("."):
        cursor.take_name()
    found = list(operands.read_items(cursor, expressions.read_expression) if cursor.at("(") else ())
    if cursor.accept("YIELD") and not cursor.accept("*"):
        while not binds or cursor.accept(","):
            name = cursor.take_name()
            binds.append((cursor.take_name() if cursor.accept("AS") else name).value)
        if where := expressions.read_condition(cursor):
            found.append(where.expression)
    return ProcedureCall(cursor.since(start), frozenset(binds), _uses(found), expressions=(*found,))


def _read_subquery(cursor: Cursor, start: int, *, is_optional: bool) -> Clause:
    imports: set[str] = set()
    if cursor.at("("):
        closer = cursor.open()
        while cursor.peek().is_name or cursor.key in (",", "*"):
            imports.add(cursor.take().value)
        cursor.close(closer)
    if not cursor.at("{"):
        cursor.unread.append(cursor.since(start))
        return UnknownClause(cursor.since(start), frozenset(), frozenset(imports))
    brace = cursor.start
    with cursor.within(Polarity.OPTIONAL if is_optional else cursor.polarity_here()):
        branches, polarity = statements.read_braces(cursor), cursor.polarity
    if statements.polarity_of(branches) > polarity:
        cursor.polarities[brace] = Polarity.OPTIONAL
    for opening, *_ in branches:
        if isinstance(opening, Projection) and not opening.returns:
            imports.update(item.name for item in opening.items)
            imports.update("*" if opening.star else "")
    if "*" in imports:
        imports |= variables_in(clauses_in(branches))
    binds, uses = scopes_in(branches[0])[-1], frozenset(imports - {",", "*"})
    return CallSubquery(
        cursor.since(start), binds, uses, branches, polarity, is_optional=is_optional
    )


def _read_filter(cursor: Cursor) -> Projection:
    """Read a FILTER, or a WHERE that stands alone, as `WITH * WHERE`."""
    start = cursor.start
    where, star = expressions.read_condition(cursor, cursor.key), Span(start, start)
    return Projection(cursor.since(start), star=star, columns=star, where=where)


def _read_let(cursor: Cursor) -> Projection:
    """Read `LET x = 1` as `WITH *, 1 AS x`."""
    start, items = cursor.take().start, list[Item]()
    while not items or cursor.accept(","):
        name = cursor.take_name()
        cursor.expect("=")
        expression = expressions.read_expression(cursor)
        items.append(Item(cursor.since(name.start), expression, name.value))
    span = cursor.since(start)
    return Projection(span, star=Span(start, start), items=tuple(items), columns=span)


def _read_projection(cursor: Cursor) -> Projection:
    start, keyword = cursor.start, cursor.key
    quantifier, items = None, []
    star: Span | None
    star = columns = Span(start, start)
    if cursor.accept_any("WITH", "RETURN"):
        is_quantified = operands.at_quantifier(cursor) or cursor.peek(1).key == "*"
        quantifier = cursor.take() if is_quantified and cursor.key in ("ALL", "DISTINCT") else None
        first = cursor.peek()
        star = first.span if cursor.accept("*") else None
        if not star:
            items.append(_read_item(cursor))
        while cursor.accept(","):
            items.append(_read_item(cursor))
        columns = cursor.since(first.start)
    grouping, order = _read_keys(cursor, "GROUP"), _read_keys(cursor, "ORDER")
    slice_start, skips, bounds = cursor.start, cursor.key in ("SKIP", "OFFSET"), []
    while cursor.accept_any(*_SLICES):
        bounds.append(expressions.read_expression(cursor))
    slice_span = cursor.since(slice_start) if bounds else None
    where = expressions.read_condition(cursor)
    is_unended = keyword == "RETURN" and not cursor.at_end and cursor.key not in _CLAUSE_STARTS
    unknown = _read_unknown(cursor) if is_unended else None
    return Projection(
        cursor.since(start),
        returns=keyword == "RETURN",
        distinct=bool(quantifier and quantifier.key == "DISTINCT"),
        quantifier=quantifier and quantifier.span,
        star=star,
        items=tuple(items),
        columns=columns,
        grouping=grouping,
        order=order,
        slice=slice_span,
        bounds=tuple(bounds),
        skips=skips,
        where=where,
        unknown=unknown,
    )


def _read_item(cursor: Cursor) -> Item:
    expression = expressions.read_expression(cursor)
    name = cursor.take_name().value if cursor.accept("AS") else _implicit_name(expression)
    return Item(cursor.since(expression.span.start), expression, name)


def _implicit_name(expression: Expression) -> str:
    """Neo4j calls `n`, `(n)` and `n {.name}` by the variable, and all else by its text."""
    match expression.bare:
        case Variable(name) | MapProjection(Variable(name)):
            return name
    return expression.text


def _read_keys(cursor: Cursor, keyword: str) -> Keys | None:
    """Read an ORDER BY or a GROUP BY, if that comes next."""
    start, keys = cursor.behind, list[Key]()
    if not cursor.accept(keyword, "BY"):
        return None
    if keyword == "GROUP" and (cursor.accept("(", ")") or _accept_all(cursor)):
        return Keys(cursor.since(start), ())
    while not keys or cursor.accept(","):
        expression = expressions.read_expression(cursor)
        cursor.accept_any(*_DIRECTIONS)
        keys.append(Key(cursor.since(expression.span.start), expression))
    return Keys(cursor.since(start), tuple(keys))


def _accept_all(cursor: Cursor) -> bool:
    return cursor.peek(1).key not in ("(", ".", ",") and cursor.accept("ALL")


def _read_unknown(cursor: Cursor) -> UnknownClause:
    """Read up to the next word that begins a clause. Any name in it may be a variable."""
    start, first = cursor.start, cursor.index
    if cursor.key not in BRANCH_ENDS:
        cursor.skip()
    while not cursor.at_end and not _at_clause_start(cursor):
        cursor.skip()
    names = (token.value for token in cursor.tokens[first : cursor.index] if token.is_name)
    cursor.unread.append(cursor.since(start))
    return UnknownClause(cursor.since(start), frozenset(), frozenset(names))


def _at_clause_start(cursor: Cursor) -> bool:
    before, after = cursor.peek(-1).key, cursor.peek(1).key
    is_name = before in (".", ":", "$", "STARTS", "ENDS") or after == "."
    return cursor.key in _CLAUSE_STARTS and not (cursor.peek().is_name and is_name)


def _uses(found: list[Expression]) -> frozenset[str]:
    return frozenset[str]().union(*(expression.uses for expression in found))
