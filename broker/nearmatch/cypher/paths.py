"""Read the paths of a MATCH."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from nearmatch.cypher.cursor import Cursor
from nearmatch.cypher.expressions import describe, read_condition, read_expression
from nearmatch.cypher.pattern import (
    Direction,
    Element,
    Expression,
    Interval,
    Layout,
    Node,
    Path,
    Property,
    Relationship,
)
from nearmatch.cypher.syntax import Fixed
from nearmatch.cypher.tokens import Kind, Span, Token

_SELECTOR_WORDS = frozenset({"ALL", "ANY", "SHORTEST", "PATH", "PATHS", "GROUP", "GROUPS"})


@dataclass
class _Chain:
    """What has been read of one path, with its parenthesised groups flattened."""

    elements: list[Node | Relationship] = field(default_factory=list)
    grouped: bool = False
    binds: set[str] = field(default_factory=set)
    uses: set[str] = field(default_factory=set)


def read_path(cursor: Cursor) -> Path | Fixed:
    """Read one path. With a parenthesised group in it, it is not open to edits."""
    variable = _read_path_variable(cursor)
    first = cursor.index
    while cursor.peek().key in _SELECTOR_WORDS or cursor.peek().kind is Kind.NUMBER:
        cursor.take()
    wrapped = cursor.accept("SHORTESTPATH", "(") or cursor.accept("ALLSHORTESTPATHS", "(")
    selector = " ".join(token.value for token in cursor.tokens[first : cursor.index])
    start, chain = cursor.peek().start, _Chain()
    _read_chain(cursor, chain)
    path = Path(cursor.since(start), tuple(chain.elements), variable, selector)
    if wrapped:
        cursor.expect(")")
    if not chain.grouped:
        return path
    return Fixed(
        path.span, path.variables | chain.binds, variables_used(path.elements) | chain.uses
    )


def variables_used(elements: Iterable[Element]) -> frozenset[str]:
    """The variables that the maps, conditions and label expressions of `elements` read."""
    uses: set[str] = set()
    for element in elements:
        uses.update(*(entry.value.uses for entry in element.properties))
        uses |= element.where.expression.uses if element.where else set()
        uses |= element.formula.uses if element.formula else set()
    return frozenset(uses)


def _read_path_variable(cursor: Cursor) -> str | None:
    if not (cursor.peek().is_name and cursor.peek(1).key == "="):
        return None
    name = cursor.take().value
    cursor.take()
    return name


def _read_chain(cursor: Cursor, chain: _Chain) -> None:
    while True:
        if cursor.at("(", "(") or (cursor.at("(") and cursor.peek(2).key == "="):
            _read_group(cursor, chain)
        else:
            chain.elements.append(_read_node(cursor))
        if cursor.at("-") or cursor.at("<"):
            chain.elements.append(_read_relationship(cursor))
        elif cursor.at("("):
            chain.grouped = True
        else:
            return


def _read_group(cursor: Cursor, chain: _Chain) -> None:
    chain.grouped = True
    cursor.expect("(")
    if variable := _read_path_variable(cursor):
        chain.binds.add(variable)
    _read_chain(cursor, chain)
    if where := read_condition(cursor):
        chain.uses |= where.expression.uses
    cursor.expect(")")
    _read_quantifier(cursor)


def _read_node(cursor: Cursor) -> Node:
    start = cursor.peek().start
    cursor.expect("(")
    variable = _read_variable(cursor)
    names, all_names, formula = _read_names(cursor, joiners=(":", "&"))
    properties, map_span = _read_map(cursor)
    where = read_condition(cursor)
    cursor.expect(")")
    return Node(
        span=cursor.since(start),
        variable=variable,
        labels=tuple(name.value for name in names),
        formula=formula,
        properties=properties,
        where=where,
        layout=Layout(tuple(name.span for name in names), all_names, None, map_span),
    )


def _read_relationship(cursor: Cursor) -> Relationship:
    start = cursor.peek().start
    points_left = cursor.accept("<")
    cursor.expect("-")
    bracketed = cursor.accept("[")
    variable = _read_variable(cursor)
    names, all_names, formula = _read_names(cursor, joiners=("|", ":"))
    interval, interval_span = _read_range(cursor)
    properties, map_span = _read_map(cursor)
    where = read_condition(cursor)
    if bracketed:
        cursor.expect("]")
    cursor.expect("-")
    points_right = cursor.accept(">")
    if interval is None:
        interval, interval_span = _read_quantifier(cursor)
    direction = Direction.LEFT if points_left else Direction.RIGHT
    return Relationship(
        span=cursor.since(start),
        variable=variable,
        direction=Direction.EITHER if points_left == points_right else direction,
        types=tuple(name.value for name in names),
        formula=formula,
        interval=interval,
        properties=properties,
        where=where,
        layout=Layout(tuple(name.span for name in names), all_names, interval_span, map_span),
    )


def _read_variable(cursor: Cursor) -> str | None:
    token, follower = cursor.peek(), cursor.peek(1)
    is_keyword = token.key in ("WHERE", "IS") and follower.key not in (")", "]", ":", "{")
    return cursor.take().value if token.is_name and not is_keyword else None


def _read_names(
    cursor: Cursor, joiners: tuple[str, ...]
) -> tuple[list[Token], Span | None, Expression | None]:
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
    if all(token.is_name or token.key in joiners for token in tokens):
        return [token for token in tokens if token.is_name], cursor.since(start), None
    return [], None, describe(cursor, first, cursor.index)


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


def _read_quantifier(cursor: Cursor) -> tuple[Interval | None, Span | None]:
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
