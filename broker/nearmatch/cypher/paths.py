"""Read the paths of a MATCH."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from nearmatch.cypher.cursor import Cursor
from nearmatch.cypher.expressions import describe, read_condition, read_expression
from nearmatch.cypher.label_expressions import LabelExpression
from nearmatch.cypher.pattern import (
    Direction,
    Element,
    Interval,
    Layout,
    Node,
    Path,
    Polarity,
    Property,
    Relationship,
)
from nearmatch.cypher.syntax import Match, OpaqueClause
from nearmatch.cypher.tokens import Kind, Span, Token

_SELECTOR_WORDS = frozenset({"ALL", "ANY", "SHORTEST", "PATH", "PATHS", "GROUP", "GROUPS"})


def read_path(cursor: Cursor) -> Path | OpaqueClause:
    """Read one path. One with parenthesised groups is kept as the chains that it is made of."""
    variable = _read_path_variable(cursor)
    first = cursor.index
    while cursor.peek().key in _SELECTOR_WORDS or cursor.peek().kind is Kind.NUMBER:
        cursor.take()
    wrapped = cursor.accept("SHORTESTPATH", "(") or cursor.accept("ALLSHORTESTPATHS", "(")
    selected, start = cursor.index > first, cursor.peek().start
    grouped = at_group(cursor)
    parts = _read_parts(cursor)
    span = cursor.since(start)
    if wrapped:
        cursor.expect(")")
    if len(parts) == 1 and not grouped:
        return replace(
            parts[0].paths[0], variable=variable, rigid=cursor.rigid or selected, shortest=wrapped
        )
    whole = fix(span, parts, cursor.polarity)
    binds = whole.binds | ({variable} if variable else set())
    return replace(whole, binds=binds, uses=frozenset[str]().union(*map(_reads, parts)))


def fix(span: Span, matches: Sequence[Match], polarity: Polarity) -> OpaqueClause:
    """Wrap matches as one part, which uses every variable in it that was bound before."""
    binds = frozenset[str]().union(
        *(path.variables for match in matches for path in match.paths),
        *(path.binds for match in matches for path in match.fixed_paths),
    )
    return OpaqueClause(
        span, binds, binds.union(*map(_reads, matches)), (tuple(matches),), polarity
    )


def _reads(match: Match) -> frozenset[str]:
    return frozenset[str]().union(
        *(variables_used(path.elements) for path in match.paths),
        *(path.uses for path in match.fixed_paths),
        match.where.expression.uses if match.where else (),
    )


def variables_used(elements: Iterable[Element]) -> frozenset[str]:
    """The variables that the maps, conditions and label expressions of `elements` read."""
    uses: set[str] = set()
    for element in elements:
        uses.update(*(entry.value.uses for entry in element.properties))
        uses |= element.where.expression.uses if element.where else set()
        uses |= element.label_expression.uses if element.label_expression else set()
    return frozenset(uses)


def _read_path_variable(cursor: Cursor) -> str | None:
    if not (cursor.peek().is_name and cursor.peek(1).key == "="):
        return None
    name = cursor.take().value
    cursor.take()
    return name


def at_group(cursor: Cursor) -> bool:
    return cursor.at("(", "(") or (cursor.at("(") and cursor.peek(2).key == "=")


def _read_parts(cursor: Cursor) -> list[Match]:
    parts: list[Match] = []
    while not parts or cursor.at("("):
        parts += _read_group(cursor) if at_group(cursor) else [_read_chain(cursor)]
    return parts


def _read_chain(cursor: Cursor) -> Match:
    start = cursor.peek().start
    elements: list[Node | Relationship] = [read_node(cursor)]
    while cursor.at("-") or cursor.at("<", "-"):
        elements += read_relationship(cursor), read_node(cursor)
    span = cursor.since(start)
    return Match(span, (Path(span, tuple(elements), polarity=cursor.polarity, rigid=True),))


def _read_group(cursor: Cursor) -> list[Match]:
    opening = cursor.index
    cursor.skip()
    repeat, repeat_span = read_quantifier(cursor)
    after, cursor.index = cursor.index, opening + 1
    with cursor.within(Polarity.OPTIONAL if repeat and repeat.low == 0 else Polarity.REQUIRED):
        variable = _read_path_variable(cursor)
        first, *others = _read_parts(cursor)
        path = first.paths[0]
        if repeat:
            path = replace(path, repeat=repeat, repeat_span=repeat_span)
        parts = [
            replace(first, paths=(replace(path, variable=variable or path.variable),)),
            *others,
        ]
        if where := read_condition(cursor):
            parts.append(Match(where.span, (), where=where))
    cursor.expect(")")
    cursor.index = after
    return parts


def read_node(cursor: Cursor) -> Node:
    start = cursor.peek().start
    cursor.expect("(")
    opened = cursor.behind
    variable = _read_variable(cursor)
    names, all_names, label_expression = _read_names(cursor, joiners=(":", "&"))
    properties, map_span = _read_map(cursor)
    where = read_condition(cursor)
    body = cursor.since(opened)
    cursor.expect(")")
    return Node(
        span=cursor.since(start),
        variable=variable and variable.value,
        labels=tuple(name.value for name in names),
        label_expression=label_expression,
        properties=properties,
        where=where,
        layout=Layout(
            tuple(name.span for name in names),
            all_names,
            None,
            map_span,
            variable and variable.span,
            body,
        ),
    )


def read_relationship(cursor: Cursor) -> Relationship:
    start = cursor.peek().start
    points_left = cursor.accept("<")
    cursor.expect("-")
    bracketed = cursor.accept("[")
    opened = cursor.behind
    variable = _read_variable(cursor)
    names, all_names, label_expression = _read_names(cursor, joiners=("|", ":"))
    interval, interval_span = _read_range(cursor)
    properties, map_span = _read_map(cursor)
    where = read_condition(cursor)
    body = cursor.since(opened) if bracketed else None
    if bracketed:
        cursor.expect("]")
    cursor.expect("-")
    points_right = cursor.accept(">")
    if interval is None:
        interval, interval_span = read_quantifier(cursor)
    direction = Direction.LEFT if points_left else Direction.RIGHT
    return Relationship(
        span=cursor.since(start),
        variable=variable and variable.value,
        direction=Direction.EITHER if points_left == points_right else direction,
        types=tuple(name.value for name in names),
        label_expression=label_expression,
        interval=interval,
        properties=properties,
        where=where,
        layout=Layout(
            tuple(name.span for name in names),
            all_names,
            interval_span,
            map_span,
            variable and variable.span,
            body,
        ),
    )


def _read_variable(cursor: Cursor) -> Token | None:
    token, follower = cursor.peek(), cursor.peek(1)
    is_keyword = token.key in ("WHERE", "IS") and follower.key not in (")", "]", ":", "{")
    return cursor.take() if token.is_name and not is_keyword else None


def _read_names(
    cursor: Cursor, joiners: tuple[str, ...]
) -> tuple[list[Token], Span | None, LabelExpression | None]:
    """Read labels or types: a plain list if only `joiners` stand between them, else a formula."""
    first, start = cursor.index, cursor.behind
    if not (cursor.accept(":") or cursor.accept("IS")):
        return [], None, None
    while True:
        while cursor.peek().key in ("!", ":"):
            cursor.take()
        if cursor.accept("$") and not cursor.at("("):
            cursor.take_name()
        cursor.skip()
        if not (cursor.accept("|") or cursor.accept("&") or cursor.accept(":")):
            break
    tokens = cursor.tokens[first + 1 : cursor.index]
    if all(token.is_name or token.key in joiners for token in tokens) and tokens[0].is_name:
        return [token for token in tokens if token.is_name], cursor.since(start), None
    written = describe(cursor, first, cursor.index)
    is_dynamic = any(token.key == "$" for token in tokens)
    uses = written.uses if is_dynamic else frozenset()
    if not (label_expression := LabelExpression(written.text, tuple(tokens), uses)).is_well_formed:
        raise cursor.unexpected()
    if is_dynamic:
        cursor.leaves.append((written, Polarity.NEGATED))
    return [], cursor.since(start), label_expression


def _read_map(cursor: Cursor) -> tuple[tuple[Property, ...], Span | None]:
    start = cursor.behind
    if not cursor.accept("{"):
        return (), None
    properties: list[Property] = []
    while not cursor.accept("}"):
        if properties:
            cursor.expect(",")
        key = cursor.take_name()
        cursor.expect(":")
        value = read_expression(cursor)
        properties.append(Property(cursor.since(key.start), key.value, value))
    return tuple(properties), cursor.since(start)


def _read_range(cursor: Cursor) -> tuple[Interval | None, Span | None]:
    """Read `*`, `*2` or `*1..3`."""
    start = cursor.peek().start
    if not cursor.accept("*"):
        return None, None
    low = _read_bound(cursor)
    high = _read_bound(cursor) if cursor.accept("..") else low
    return Interval(1 if low is None else low, high), cursor.since(start)


def read_quantifier(cursor: Cursor) -> tuple[Interval | None, Span | None]:
    """Read `+`, `*`, `{2}` or `{1,3}`."""
    start = cursor.peek().start
    low: int | None
    if cursor.at("+") or cursor.at("*"):
        low, high = int(cursor.take().key == "+"), None
    elif cursor.accept("{"):
        low = _read_bound(cursor)
        high = _read_bound(cursor) if cursor.accept(",") else low
        cursor.expect("}")
    else:
        return None, None
    return Interval(low or 0, high, quantifier=True), cursor.since(start)


def _read_bound(cursor: Cursor) -> int | None:
    if cursor.peek().kind is not Kind.NUMBER:
        return None
    try:
        bound = int(cursor.peek().value)
    except ValueError:
        raise cursor.unexpected() from None
    cursor.take()
    return bound
