"""Read label expressions, and the types of `IS ::`. In both, `|` may mean "or"."""

from collections.abc import Callable

from nearmatch.cypher.expressions import Expression
from nearmatch.cypher.label_expressions import (
    DynamicLabel,
    LabelExpression,
    LabelName,
    LabelOperation,
    LabelTerm,
)
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.keywords import words

ReadExpression = Callable[[Cursor], Expression]

_TYPE_WORDS = words(
    """
    ! ANY ARRAY BOOL BOOLEAN DATE DATETIME DURATION EDGE FLOAT FLOAT32 FLOAT64 INT INT8 INT16 INT32
    INT64 INTEGER INTEGER8 INTEGER16 INTEGER32 INTEGER64 LIST LOCAL MAP NODE NOT NOTHING NULL PATH
    PATHS POINT PROPERTY RELATIONSHIP SIGNED STRING TIME TIMESTAMP TIMEZONE UUID VALUE VARCHAR
    VECTOR VERTEX WITHOUT ZONE ZONED
    """
)


def read_labels(cursor: Cursor, start: int, read_expression: ReadExpression) -> LabelExpression:
    """Read what follows the colon or the IS at `start`."""

    def either() -> LabelTerm:
        start, terms = cursor.start, [both()]
        while _accept_bar(cursor):
            bar = cursor.peek(-1)
            if cursor.accept(":"):
                cursor.note_foreign("|:", [], span := cursor.since(bar.start), span)
            terms.append(both())
        return joined(start, "|", terms)

    def both() -> LabelTerm:
        start, terms = cursor.start, [one()]
        while not cursor.at("&", "&") and cursor.accept_any("&", ":"):
            terms.append(one())
        return joined(start, "&", terms)

    def joined(start: int, operator: str, terms: list[LabelTerm]) -> LabelTerm:
        is_alone = len(terms) == 1
        return terms[0] if is_alone else LabelOperation(cursor.since(start), operator, tuple(terms))

    def one() -> LabelTerm:
        start, key = cursor.start, cursor.key
        if cursor.accept("%"):
            return LabelOperation(cursor.since(start), key)
        if cursor.accept("!"):
            operand = one()
        elif key == "(":
            closer, operand = cursor.open(), either()
            cursor.close(closer)
        elif key == "$" and "(" in (cursor.peek(1).key, cursor.peek(2).key):
            cursor.index += 1 if cursor.at("$", "(") else 2
            closer, expression = cursor.open(), read_expression(cursor)
            cursor.close(closer)
            return DynamicLabel(cursor.since(start), expression)
        else:
            name = cursor.take_name()
            return LabelName(name.span, name.value)
        return LabelOperation(cursor.since(start), key, (operand,))

    root = either()
    return LabelExpression(cursor.since(start), cursor.text[start : cursor.behind], root)


def skip_type(cursor: Cursor) -> None:
    """Move past a type, such as `LIST<INTEGER NOT NULL> | STRING`."""
    first, depth = cursor.index, 0
    while True:
        last = cursor.tokens[cursor.index - 1].key
        if cursor.key == "<" and last in ("ANY", "ARRAY", "LIST", "VALUE", "VECTOR"):
            depth += 1
        elif cursor.key == ">" and depth:
            depth -= 1
        elif cursor.key == "(" and last in ("VECTOR", ">"):
            pass
        elif _accept_bar(cursor):
            continue
        elif not (cursor.key in _TYPE_WORDS or _at_time_zone(cursor)) or cursor.at("!", "="):
            break
        cursor.skip()
    if cursor.index == first:
        cursor.note_missing()


def _at_time_zone(cursor: Cursor) -> bool:
    return cursor.at("WITH", "TIME", "ZONE") or cursor.at("WITH", "TIMEZONE")


def _accept_bar(cursor: Cursor) -> bool:
    return cursor.index not in cursor.bars and not cursor.at("|", "|") and cursor.accept("|")
