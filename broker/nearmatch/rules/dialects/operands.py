"""Tell what an expression's place and form allow, so that a translation keeps its meaning."""

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import (
    And,
    Arithmetic,
    Compare,
    Expression,
    Is,
    LabelTest,
    Not,
    Opaque,
    Or,
    Property,
    Sign,
    Slice,
    Subscript,
)
from nearmatch.cypher.pattern import Condition, Polarity
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Span

_CONDITIONS = Compare | Is | LabelTest | Not | And | Or
_TIGHT = Arithmetic | Sign | Compare | Is | LabelTest | Opaque
"""The operators that bind more tightly than NOT. An opaque one is taken to be foreign."""


def enclosed(expression: Expression) -> str:
    """Return an expression's text, in parentheses if it has an operator."""
    has_operator = isinstance(expression, _CONDITIONS | _TIGHT)
    return f"({expression.text})" if has_operator else expression.text


def fitted(query: Query, old: Expression, new: str) -> str:
    """Return a text with an operator, in parentheses if it needs them in the place of `old`."""
    return f"({new})" if _is_operand(query, old) else new


def is_condition(expression: Expression) -> bool:
    """Whether its form shows that it is true, false or null, whatever is stored."""
    return isinstance(expression.bare, _CONDITIONS)


def has_one_reading(query: Query, test: Expression, *more: Expression) -> bool:
    """Whether a test of two operands, and any `more`, does not depend on a dialect's precedence.

    `a != b IS NULL` is `(a != b) IS NULL` in SQL, and would be `a <> (b IS NULL)` in Cypher.
    """
    is_alone = len(test.operands) == 2 and not _is_operand(query, test)
    return is_alone and not any(map(_is_disputed, (*test.operands, *more)))


def is_filter(query: Query, test: Span) -> bool:
    """Whether a test is a conjunct of a WHERE, where null and false come to the same."""
    conjuncts = (each for where in query.find(Condition) for each in where.expression.split())
    return any(each.bare.span == test for each in conjuncts)


def is_never_null(analysed: AnalysedQuery, variable: str, reader: Expression) -> bool:
    """Whether a variable that `reader` can read is an element that a plain MATCH has found."""
    for clause in analysed.query.find(Projection):
        # The scope of its WHERE and ORDER BY still lists what a clause has grouped away.
        is_after_columns = clause.columns.end <= reader.span.start < clause.span.end
        if is_after_columns and clause.groups and not (clause.star or variable in clause.binds):
            return False
    meaning = analysed.bindings.scope(reader).get(variable)
    return isinstance(meaning, Binding) and meaning.root.polarity is Polarity.REQUIRED


def items_of(expression: Expression) -> tuple[Expression, ...]:
    """Return the items of one of SQL's lists, such as `(a, b)`. Anything else has none."""
    match expression:
        case Opaque([first, *_]) if first.span.start > expression.span.start:
            return expression.found
    return ()


def _is_operand(query: Query, expression: Expression) -> bool:
    return any(
        isinstance(each, _TIGHT | Property | Subscript | Slice) and expression in each.operands
        for each in query.find(Expression)
    )


def _is_disputed(operand: Expression) -> bool:
    match operand:
        case Arithmetic(operators=operators):
            return "||" in operators  # MySQL reads it as OR.
        case Opaque():
            return not items_of(operand)
    return isinstance(operand, _CONDITIONS)
