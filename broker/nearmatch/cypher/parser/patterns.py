"""Read paths, with their nodes and relationships."""

from dataclasses import replace
from functools import partial
from typing import Any

from nearmatch.cypher.expressions import MapEntry
from nearmatch.cypher.label_expressions import LabelExpression
from nearmatch.cypher.parser import expressions, foreign, operands
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.parser.labels import read_labels
from nearmatch.cypher.pattern import (
    Arrow,
    Direction,
    Interval,
    Layout,
    Node,
    Path,
    Polarity,
    Relationship,
)
from nearmatch.cypher.syntax import MarkedPath, Match, PathGroup, variables_in
from nearmatch.cypher.tokens import Kind, Span, Token

SHORTEST_FUNCTIONS = words("SHORTESTPATH ALLSHORTESTPATHS")
SELECTORS = words("ALL ANY SHORTEST PATH PATHS GROUP GROUPS ACYCLIC TRAIL WALK")
"""The words before a path that choose among its matches."""
MARKS = words("APPROX RELAX FLEX")


def read_path(cursor: Cursor, *, in_expression: bool = False) -> Path | PathGroup:
    """Read one path. One with parenthesised groups is kept as the chains that it is made of."""
    whole_start, known = cursor.start, len(cursor.unread)
    variable = _read_path_variable(cursor)
    if cursor.key in MARKS and cursor.peek(1).key == "(":
        return _read_marked(cursor, whole_start, variable)
    first = cursor.index
    while cursor.key in SELECTORS or cursor.peek().kind is Kind.NUMBER:
        cursor.take()
        if cursor.accept("$"):
            cursor.take()
    is_wrapped = cursor.key in SHORTEST_FUNCTIONS and cursor.peek(1).key == "("
    closer = None
    if is_wrapped:
        cursor.take()
        closer = cursor.open()
    is_selected, is_grouped = cursor.index > first, at_group(cursor)
    parts = [_read_chain(cursor)] if in_expression and not is_grouped else _read_parts(cursor)
    if is_wrapped:
        cursor.close(closer)
    whole = cursor.since(whole_start)
    if len(parts) == 1 and not is_grouped and len(cursor.unread) == known:
        rigid = cursor.is_nested or is_selected
        return replace(
            parts[0].paths[0], whole=whole, variable=variable, rigid=rigid, shortest=is_wrapped
        )
    # Like a group, a path that is not wholly understood must never be written out anew.
    binds = frozenset[str]().union(*(part.binds for part in parts), [variable] if variable else [])
    reads = frozenset[str]().union(*(part.reads for part in parts))
    return PathGroup(whole, binds, reads, (tuple(parts),), cursor.polarity)


def at_group(cursor: Cursor) -> bool:
    return cursor.at("(", "(") or (cursor.at("(") and cursor.peek(2).key == "=")


def at_relationship(cursor: Cursor) -> bool:
    return cursor.at("-") or cursor.at("<", "-")


def at_path(cursor: Cursor, ahead: int = 0) -> bool:
    """Tell `(a)--(b)` from an expression in parentheses, such as `(a) - -1`."""
    if not _is_node(cursor, ahead):
        return False
    ahead = cursor.past_brackets(ahead)
    for key, is_needed in (("<", False), ("-", True), ("[", False), ("-", True), (">", False)):
        if cursor.peek(ahead).key == key:
            ahead = cursor.past_brackets(ahead)
        elif is_needed:
            return False
    if cursor.peek(ahead).key in ("+", "*", "{"):
        ahead = cursor.past_brackets(ahead)
    return _is_node(cursor, ahead)


def read_node(cursor: Cursor) -> Node:
    start = cursor.start
    if not cursor.at("("):
        return Node(span=cursor.note_missing())
    closer = cursor.open()
    labels, body = _read_body(cursor, "&")
    cursor.close(closer)
    return Node(span=cursor.since(start), labels=labels, **body)


def read_relationship(cursor: Cursor) -> Relationship:
    start = cursor.start
    left_head = cursor.take().span if cursor.at("<") else None
    first_line = cursor.take().span
    types, body = tuple[str, ...](), dict[str, Any](layout=Layout())
    if cursor.at("["):
        closer = cursor.open()
        types, body = _read_body(cursor, "|")
        cursor.close(closer)
    last_line = cursor.take().span if cursor.at("-") else cursor.note_missing()
    right_head = cursor.take().span if cursor.at(">") else None
    if "interval" not in body:
        body["interval"], span = read_quantifier(cursor)
        body["layout"] = body["layout"]._replace(interval=span)
    direction = Direction.LEFT if left_head else Direction.RIGHT
    return Relationship(
        span=cursor.since(start),
        direction=Direction.EITHER if bool(left_head) == bool(right_head) else direction,
        types=types,
        arrow=Arrow(left_head, first_line, last_line, right_head),
        **body,
    )


def read_quantifier(cursor: Cursor) -> tuple[Interval | None, Span | None]:
    """Read `+`, `*`, `{2}` or `{1,3}`."""
    start = cursor.start
    low: int | None
    if cursor.at("+") or cursor.at("*"):
        low, high = int(cursor.take().key == "+"), None
    elif cursor.at("{"):
        closer, low = cursor.open(), _read_bound(cursor)
        high = _read_bound(cursor) if cursor.accept(",") else low
        cursor.close(closer)
    else:
        return None, None
    return Interval(low or 0, high, quantifier=True), cursor.since(start)


def _is_node(cursor: Cursor, ahead: int) -> bool:
    if cursor.peek(ahead).key != "(":
        return False
    first, second = cursor.peek(ahead + 1), cursor.peek(ahead + 2)
    after_variable = second if first.is_name and first.key not in ("IS", "WHERE") else first
    return after_variable.key in (")", ":", "{", "IS", "WHERE")


def _read_path_variable(cursor: Cursor) -> str | None:
    if not (cursor.peek().is_name and cursor.peek(1).key == "="):
        return None
    name = cursor.take().value
    cursor.take()
    return name


def _read_marked(cursor: Cursor, start: int, variable: str | None) -> MarkedPath:
    mark = cursor.take()
    parts = tuple(_read_group(cursor))
    binds = frozenset[str]().union(*(part.binds for part in parts), [variable] if variable else [])
    span, uses = cursor.since(start), variables_in(parts)
    return MarkedPath(span, binds, uses, written=parts, mark=mark.span, variable=variable)


def _read_parts(cursor: Cursor) -> list[Match]:
    parts: list[Match] = []
    while not parts or cursor.at("("):
        parts += _read_group(cursor) if at_group(cursor) else [_read_chain(cursor)]
    return parts


def _read_chain(cursor: Cursor) -> Match:
    start = cursor.start
    elements: list[Node | Relationship] = [read_node(cursor)]
    while at_relationship(cursor):
        elements += read_relationship(cursor), read_node(cursor)
    span = cursor.since(min(start, elements[0].span.start))
    return Match(span, (Path(span, span, tuple(elements), polarity=cursor.polarity, rigid=True),))


def _read_group(cursor: Cursor) -> list[Match]:
    opening = cursor.index
    cursor.skip()
    repeat, repeat_span = read_quantifier(cursor)
    after, cursor.index = cursor.index, opening
    closer = cursor.open()
    with cursor.within(Polarity.OPTIONAL if repeat and repeat.low == 0 else Polarity.REQUIRED):
        variable = _read_path_variable(cursor)
        first, *others = _read_parts(cursor)
        path = replace(first.paths[0], variable=variable or first.paths[0].variable)
        if repeat:
            path = replace(path, repeat=repeat, repeat_span=repeat_span)
        parts = [replace(first, paths=(path,)), *others]
        if where := expressions.read_condition(cursor):
            parts.append(Match(where.span, (), where=where))
    cursor.close(closer)
    cursor.index = max(cursor.index, after)
    return parts


def _read_body(cursor: Cursor, joiner: str) -> tuple[tuple[str, ...], dict[str, Any]]:
    """Read what stands in an element's brackets. Return its labels or types, and its other fields.

    The names are a plain list only if nothing but `joiner` stands between them.
    """
    opened, fields = cursor.behind, dict[str, Any]()
    variable = _read_variable(cursor)
    names_start, labels = cursor.behind, _read_labels(cursor)
    all_names = cursor.since(names_start) if labels else None
    names = labels.listed(joiner) if labels else ()
    interval_span = None
    if joiner == "|" and cursor.at("*"):
        fields["interval"], interval_span = _read_range(cursor)
    map_start, map_span = cursor.behind, None
    if foreign.at_parameter(cursor):
        foreign.read_operand(cursor)
    elif cursor.at("{"):
        read_entry = partial(operands.read_entry, read=expressions.read_expression)
        entries = operands.read_items(cursor, read_entry)
        fields["properties"] = tuple(entry for entry in entries if isinstance(entry, MapEntry))
        map_span = cursor.since(map_start)
    fields["where"] = expressions.read_condition(cursor)
    fields["variable"] = variable and variable.value
    fields["label_expression"] = None if names else labels
    fields["layout"] = Layout(
        tuple(name.span for name in names),
        all_names,
        interval_span,
        map_span,
        variable and variable.span,
        cursor.since(opened),
    )
    return tuple(name.name for name in names), fields


def _read_variable(cursor: Cursor) -> Token | None:
    token, follower = cursor.peek(), cursor.peek(1)
    is_keyword = token.key in ("WHERE", "IS") and follower.key not in (")", "]", ":", "{")
    return cursor.take() if token.is_name and not is_keyword else None


def _read_labels(cursor: Cursor) -> LabelExpression | None:
    start = cursor.start
    if not cursor.accept_any(":", "IS"):
        return None
    return read_labels(
        cursor, start, partial(expressions.read_expression, polarity=Polarity.NEGATED)
    )


def _read_range(cursor: Cursor) -> tuple[Interval, Span]:
    """Read `*`, `*2` or `*1..3`."""
    start, low = cursor.take().start, _read_bound(cursor)
    high = _read_bound(cursor) if cursor.accept("..") else low
    return Interval(1 if low is None else low, high), cursor.since(start)


def _read_bound(cursor: Cursor) -> int | None:
    if cursor.peek().kind is not Kind.NUMBER:
        return None
    token = cursor.take()
    try:
        return int(token.value)
    except ValueError:
        cursor.unread.append(token.span)
        return None
