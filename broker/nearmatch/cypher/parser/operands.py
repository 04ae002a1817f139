"""Read the operands of expressions: literals, names, calls, and all that brackets enclose."""

import re
from collections.abc import Callable
from contextlib import suppress

from nearmatch.cypher.expressions import (
    Call,
    Case,
    Expression,
    Iteration,
    KeySelector,
    ListLiteral,
    Literal,
    MapEntry,
    MapLiteral,
    MapProjection,
    Opaque,
    Parameter,
    Parenthesised,
    PatternComprehension,
    PatternPredicate,
    Subquery,
    Template,
    Variable,
)
from nearmatch.cypher.parser import expressions, patterns, statements
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.keywords import AFTER_OPERANDS, at_prefix, starts_operand, words
from nearmatch.cypher.quoting import unquote_string
from nearmatch.cypher.syntax import Branch, Match, NestedQuery, variables_in
from nearmatch.cypher.tokens import TEMPLATE_START, Kind

_CONSTANTS = {"TRUE": True, "FALSE": False, "NULL": None} | {
    word: float(word) for word in ("INF", "INFINITY", "NAN")
}
_ITERATING = words("all any none single reduce allreduce")
_KEYWORD_ARGUMENTS = {"normalize": 1, "property_exists": 1, "vector_norm": 1} | dict.fromkeys(
    ("vector", "vector_distance"), 2
)
"""The functions whose last argument is a bare word and no variable, with its position."""
_OCTAL = re.compile(r"0[0-7]+")


def read_operand(cursor: Cursor) -> Expression:
    token = cursor.peek()
    if token.is_name and not _at_clause(cursor):
        return _read_named(cursor)
    match token.kind, token.key:
        case Kind.STRING, _:
            return Literal(unquote_string(cursor.take().value), **cursor.place(token.start))
        case Kind.NUMBER, _:
            return _read_number(cursor)
        case _, "." if cursor.peek(1).kind is Kind.NUMBER:
            return _read_number(cursor)
        case Kind.TEMPLATE, "":
            cursor.take()
            return Template((), **cursor.place(token.start))
        case _, key if key == TEMPLATE_START:
            return Template(read_items(cursor), **cursor.place(token.start))
        case _, "$" if cursor.peek(1).is_name or cursor.peek(1).kind is Kind.NUMBER:
            cursor.take()
            return Parameter(cursor.take().value, **cursor.place(token.start))
        case _, "(":
            return _read_parenthesised(cursor)
        case _, "[":
            return _read_list(cursor)
        case _, "{":
            return MapLiteral(read_items(cursor, read_entry), **cursor.place(token.start))
    if starts_operand(token, cursor.peek(1)):
        cursor.unread.append(cursor.take().span)
        return Opaque((), **cursor.place(token.start))
    return Opaque((), span=cursor.note_missing(), source=cursor.text)


def read_items(
    cursor: Cursor, read: Callable[[Cursor], Expression] | None = None
) -> tuple[Expression, ...]:
    """Read a pair of brackets, and the items with commas between them. A broken one is opaque."""
    closer, items = cursor.open(), list[Expression]()
    while cursor.index != closer and (not items or cursor.accept(",")):
        start, item = cursor.start, (read or expressions.read_subexpression)(cursor)
        if closer is not None and cursor.index < closer and not cursor.at(","):
            stray = cursor.start
            while cursor.index < closer and not cursor.at(","):
                cursor.skip()
            cursor.unread.append(cursor.since(stray))
            item = Opaque((item,), **cursor.place(min(start, item.span.start)))
        items.append(item)
    cursor.close(closer)
    return tuple(items)


def read_entry(cursor: Cursor, read: Callable[[Cursor], Expression] | None = None) -> Expression:
    """Read `key: value`."""
    read = read or expressions.read_subexpression
    if not (cursor.peek().is_name and cursor.peek(1).key == ":"):
        value = read(cursor)
        cursor.unread.append(value.span)
        return Opaque((value,), span=value.span, source=cursor.text)
    key = cursor.take()
    cursor.take()
    return MapEntry(key.value, read(cursor), key.span, **cursor.place(key.start))


def _at_clause(cursor: Cursor) -> bool:
    """Whether a clause begins where an operand is missing, as in `WHERE RETURN n`."""
    follower = cursor.peek(1)
    if cursor.key == "RETURN":
        return follower.kind is Kind.WORD and follower.key not in AFTER_OPERANDS
    return cursor.at("MATCH", "(") or cursor.at("ORDER", "BY")


def _read_number(cursor: Cursor) -> Expression:
    start = cursor.start
    text = ("." if cursor.accept(".") else "") + cursor.take().value
    with suppress(ValueError):
        return Literal(int(text, 8 if _OCTAL.fullmatch(text) else 0), **cursor.place(start))
    with suppress(ValueError):
        return Literal(float(text), **cursor.place(start))
    cursor.unread.append(cursor.since(start))
    return Opaque((), **cursor.place(start))


def _read_named(cursor: Cursor) -> Expression:
    token, follower = cursor.peek(), cursor.peek(1)
    if at_prefix(cursor, "CASE"):
        return _read_case(cursor)
    if _at_subquery(cursor):
        cursor.take()
        query = _read_nested(cursor, statements.read_subquery_body)
        return Subquery(query, token.key, **cursor.place(token.start))
    if token.key in patterns.SHORTEST_FUNCTIONS and follower.key == "(":
        return PatternPredicate(_read_nested(cursor, _read_path), **cursor.place(token.start))
    length = 1
    while cursor.peek(length).key == "." and cursor.peek(length + 1).is_name:
        length += 2
    if cursor.peek(length).key == "(":
        return _read_call(cursor, length)
    cursor.take()
    if token.key in _CONSTANTS:
        return Literal(_CONSTANTS[token.key], **cursor.place(token.start))
    variable = Variable(token.value, **cursor.place(token.start))
    if follower.key == "{":
        return MapProjection(
            variable, read_items(cursor, _read_selector), **cursor.place(token.start)
        )
    return variable


def _at_subquery(cursor: Cursor) -> bool:
    """Tell `COUNT { (a)-->() }` from `count {.name}`, the projection of a variable."""
    if cursor.key not in ("COLLECT", "COUNT", "EXISTS") or cursor.peek(1).key != "{":
        return False
    is_entry = cursor.peek(2).is_name and cursor.peek(3).key in (":", ",", "}")
    return cursor.peek(2).key not in (".", "}") and not is_entry


def _read_selector(cursor: Cursor) -> Expression:
    start = cursor.start
    if cursor.accept("."):
        key = cursor.take() if cursor.at("*") else cursor.take_name()
        return KeySelector(key.value if key.is_name else None, key.span, **cursor.place(start))
    if cursor.peek().is_name and cursor.peek(1).key != ":":
        return Variable(cursor.take().value, **cursor.place(start))
    return read_entry(cursor)


def _read_call(cursor: Cursor, name_length: int) -> Expression:
    start = cursor.start
    name = "".join(cursor.take().value for _ in range(name_length)).lower()
    if name in _ITERATING and cursor.peek(2).key in ("IN", "="):
        return read_iteration(cursor, start, name)
    opening, is_distinct = cursor.start, cursor.peek(1).key == "DISTINCT"
    if cursor.accept("(", "*", ")"):
        arguments: tuple[Expression, ...] = ()
    elif name == "trim":
        arguments = _read_trim_arguments(cursor)
    else:
        arguments = read_items(cursor, _read_argument)[: _KEYWORD_ARGUMENTS.get(name)]
    is_aggregate = cursor.functions.aggregates(name)
    place = cursor.place(start)
    return Call(name, arguments, cursor.since(opening), is_aggregate, is_distinct, **place)


def _read_argument(cursor: Cursor) -> Expression:
    if at_quantifier(cursor):
        cursor.take()
    return expressions.read_subexpression(cursor)


def at_quantifier(cursor: Cursor) -> bool:
    """Whether DISTINCT or ALL comes next, and not the function `all`."""
    is_function = cursor.peek(1).key == "(" and cursor.peek(3).key == "IN"
    return at_prefix(cursor, "DISTINCT") or (at_prefix(cursor, "ALL") and not is_function)


def _read_trim_arguments(cursor: Cursor) -> tuple[Expression, ...]:
    closer, arguments = cursor.open(), []
    if any(at_prefix(cursor, side) for side in ("BOTH", "LEADING", "TRAILING")):
        cursor.take()
    if not at_prefix(cursor, "FROM"):
        arguments.append(expressions.read_subexpression(cursor))
    if cursor.accept_any("FROM", ","):
        arguments.append(expressions.read_subexpression(cursor))
    cursor.close(closer)
    return tuple(arguments)


def _read_parenthesised(cursor: Cursor) -> Expression:
    start = cursor.start
    if patterns.at_path(cursor):
        return PatternPredicate(_read_nested(cursor, _read_path), **cursor.place(start))
    items = read_items(cursor)
    if len(items) == 1:
        return Parenthesised(items[0], **cursor.place(start))
    cursor.unread.append(span := cursor.since(start))
    return cursor.note_foreign("(a, b)", items, span, span, is_operation=False)


def _read_list(cursor: Cursor) -> Expression:
    start = cursor.start
    is_named = cursor.peek(1).is_name and cursor.peek(2).key == "="
    iterates = cursor.peek(1).is_name and cursor.peek(2).key == "IN"
    if iterates or patterns.at_path(cursor, 3 if is_named else 1):
        has_bar, has_comma = note_bar(cursor)
        if iterates and (has_bar or not has_comma) and cursor.peek(1).key not in _CONSTANTS:
            return read_iteration(cursor, start, "")
        if has_bar:
            closer, query = cursor.open(), _read_nested(cursor, _read_filtered_path)
            cursor.expect("|")
            projection = expressions.read_subexpression(cursor)
            cursor.close(closer)
            return PatternComprehension(query, projection, **cursor.place(start))
    return ListLiteral(read_items(cursor), **cursor.place(start))


def note_bar(cursor: Cursor) -> tuple[bool, bool]:
    """Find the `|` before a comprehension's result. Return whether it has one, and any comma.

    That is the last one, as in `[n IN ns WHERE n:A|B | n]`, unless an earlier one is followed by
    what cannot be a label.
    """
    ahead, end, bar, has_comma = 1, cursor.past_brackets() - 1, 0, False
    while ahead < end:
        key, next_key = cursor.peek(ahead).key, cursor.peek(ahead + 1).key
        has_comma = has_comma or key == ","
        if key == next_key == "|":
            ahead += 1
        elif key == "|":
            bar = cursor.index + ahead
            if cursor.peek(ahead + 2).key in (".", ":", "::", "IS", "(", "{", "["):
                break
        ahead = cursor.past_brackets(ahead)
    cursor.bars.add(bar)
    return bar > 0, has_comma


def read_iteration(cursor: Cursor, start: int, function: str) -> Iteration:
    read = expressions.read_subexpression
    closer, accumulator, initial = cursor.open(), None, None
    if cursor.peek(1).key == "=":
        accumulator = cursor.take_name().value
        cursor.expect("=")
        initial = read(cursor)
        cursor.expect(",")
    variable = cursor.take_name().value
    cursor.expect("IN")
    items = read(cursor)
    where = read(cursor) if cursor.accept("WHERE") else None
    projection = read(cursor) if cursor.accept("|") else None
    if function == "allreduce" and cursor.accept(","):
        where = read(cursor)
    cursor.close(closer)
    return Iteration(
        function, accumulator, initial, variable, items, where, projection, **cursor.place(start)
    )


def _read_case(cursor: Cursor) -> Case:
    read = expressions.read_subexpression
    start, alternatives = cursor.take().start, []
    subject = None if cursor.at("WHEN") and cursor.peek(1).key != "WHEN" else read(cursor)
    while cursor.accept("WHEN"):
        tests = [expressions.read_case_test(cursor) if subject else read(cursor)]
        while subject and cursor.accept(","):
            tests.append(expressions.read_case_test(cursor))
        cursor.expect("THEN")
        alternatives.append((tuple(tests), read(cursor)))
    default = read(cursor) if cursor.accept("ELSE") else None
    cursor.expect("END")
    return Case(subject, tuple(alternatives), default, **cursor.place(start))


def _read_nested(cursor: Cursor, read: Callable[[Cursor], tuple[Branch, ...]]) -> NestedQuery:
    start = cursor.start
    with cursor.within(cursor.polarity_here()):
        branches, polarity = read(cursor), cursor.polarity
    uses = variables_in(clause for branch in branches for clause in branch)
    cursor.nested.append(NestedQuery(cursor.since(start), frozenset(), uses, branches, polarity))
    return cursor.nested[-1]


def _read_path(cursor: Cursor) -> tuple[Branch, ...]:
    start, path = cursor.start, patterns.read_path(cursor, in_expression=True)
    return ((Match.of(cursor.since(start), [path]),),)


def _read_filtered_path(cursor: Cursor) -> tuple[Branch, ...]:
    start, path = cursor.start, patterns.read_path(cursor, in_expression=True)
    where = expressions.read_condition(cursor)
    return ((Match.of(cursor.since(start), [path], where=where),),)
