"""Say which type each place of a query expects of the operand that stands there."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import DATE_PARTS, MOMENTS, Type
from nearmatch.cypher.expressions import Arithmetic, Call, Expression, Property
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.tree import Syntax
from nearmatch.rules.property_tests import Test, find_tests
from nearmatch.rules.rule import Change, Confidence, Evidence
from nearmatch.rules.types.coercion import MADE_BY, Operand, operand_of

_OF_NUMBERS = words(
    "abs avg ceil floor log percentilecont percentiledisc round sqrt stdev stdevp sum"
)


class Role(Enum):
    """What a place does with its operand `x`."""

    NUMBER = auto()
    """`sum(x)` and `x * 2` compute with it."""
    MOMENT = auto()
    """`date(x)` and `x.year` take it for a date or a datetime."""
    OFFSET = auto()
    """`day + x` and `day - x` move a date by it."""
    DIVIDEND = auto()
    """`x / 2` divides it by an integer, and keeps the fraction only if it is a float."""
    ORDERED = auto()
    """`max(x)` and `ORDER BY x` take any type, and order text by its spelling."""
    COMPARED = auto()
    """`x < y` and `{x: y}` expect the type of `y`."""


class Expectation(NamedTuple):
    """A place of a query, with the type that it expects of its operand."""

    type: Type
    operand: Operand
    parent: Syntax | Test
    """The call, arithmetic, clause or comparison that has the operand."""
    span: Span
    """What a fix replaces: the operand, or else all of `date(x)`, `day + x` or `x < y`."""
    operator: str = ""
    other: Operand = Operand()
    """What stands on the other side of the operator, if the place has one."""

    def rewritten(
        self, cypher: str, confidence: Confidence, needs: Evidence, also: Sequence[Splice] = ()
    ) -> Change:
        """Return the change that writes `cypher` in this place."""
        test = self.parent
        splices = test.restated(cypher) if isinstance(test, Test) else [Splice(*self.span, cypher)]
        return Change(self.span, f"wrote {cypher}", [*splices, *also], confidence, needs=needs)


def find_expectations(analysed: AnalysedQuery, role: Role) -> Iterator[Expectation]:
    """Yield each place of a query that has a role, whether or not its operand fits."""
    for parent in find_tests(analysed) if role is Role.COMPARED else analysed.query.find(Syntax):
        yield from _expectations_of(analysed, role, parent)


def _expectations_of(
    analysed: AnalysedQuery, role: Role, parent: Syntax | Test
) -> Iterator[Expectation]:
    def expect(expected: Type, *operands: Expression) -> list[Expectation]:
        return [Expectation(expected, operand_of(analysed, x), parent, x.span) for x in operands]

    type_of = analysed.types.of
    match role, parent:
        case Role.NUMBER, Call(name, [first, *_]) if name in _OF_NUMBERS:
            yield from expect(Type.FLOAT, first)
        case Role.NUMBER, Arithmetic(terms, operators) if not {"+", "||"}.issuperset(operators):
            yield from expect(Type.FLOAT, *terms)
        case Role.MOMENT, Call(name, [text]) if name in MADE_BY:
            yield Expectation(MADE_BY[name], operand_of(analysed, text), parent, parent.span)
        case Role.MOMENT, Call(name, arguments) if name.startswith("duration."):
            yield from expect(Type.ZONED_DATETIME, *arguments)
        case Role.MOMENT, Property(subject, part) if part in DATE_PARTS:
            yield from expect(
                Type.ZONED_DATETIME if part in DATE_PARTS[-3:] else Type.DATE, subject
            )
        case Role.MOMENT, Arithmetic([left, right]) if type_of(right) is Type.DURATION:
            yield from expect(Type.DATE, left)
        case Role.OFFSET, Arithmetic([left, right, *_], [("+" | "-") as operator, *_]):
            if type_of(left) in MOMENTS:
                day, offset = operand_of(analysed, left), operand_of(analysed, right)
                span = Span(left.span.start, right.span.end)
                yield Expectation(Type.DURATION, offset, parent, span, operator, day)
        case Role.DIVIDEND, Arithmetic(terms, operators) if "/" in operators:
            if all(type_of(term) is Type.INTEGER for term in terms[: operators.index("/") + 2]):
                yield from expect(Type.FLOAT, terms[0])
        case Role.ORDERED, Call("min" | "max", arguments):
            yield from expect(Type.ANY, *arguments)
        case Role.ORDERED, Projection(order=order) if order:
            yield from expect(Type.ANY, *(key.expression for key in order.keys))
        case Role.COMPARED, Test(span, text, found, key, operator, expression):
            other = operand_of(analysed, expression)
            yield Expectation(other.type, Operand(text, found, key), parent, span, operator, other)
