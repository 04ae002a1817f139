"""Tell how an expression stands among the operators in and around it."""

from nearmatch.cypher import expressions as nodes
from nearmatch.cypher.expressions import Compare, Expression
from nearmatch.cypher.pattern import Condition
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span

_CONDITIONS = Compare | nodes.Is | nodes.LabelTest | nodes.Not | nodes.And | nodes.Or
_TIGHT = nodes.Arithmetic | nodes.Sign | Compare | nodes.Is | nodes.LabelTest | nodes.Opaque
"""The operators that bind more tightly than NOT. An opaque one is taken to be among them."""
_SUFFIXED = nodes.Property | nodes.Subscript | nodes.Slice


def has_operator(expression: Expression) -> bool:
    if isinstance(expression, nodes.Foreign):
        return expression.is_operation
    return isinstance(expression, _CONDITIONS | _TIGHT)


def enclosed(expression: Expression) -> str:
    """Return an expression's text, in parentheses if it has an operator."""
    return f"({expression.text})" if has_operator(expression) else expression.text


def is_condition(expression: Expression) -> bool:
    """Whether its form shows that it is true, false or null, whatever is stored."""
    return isinstance(expression.bare, _CONDITIONS)


def is_operand(query: Query, span: Span) -> bool:
    """Whether what stands at `span` belongs to an operator that binds more tightly than NOT."""
    parents = (each for each in query.find(Expression) if isinstance(each, _TIGHT | _SUFFIXED))
    return any(operand.span == span for each in parents for operand in each.operands)


def is_filter(query: Query, test: Span) -> bool:
    """Whether a test is a conjunct of a WHERE, where null and false come to the same."""
    conjuncts = (each for where in query.find(Condition) for each in where.expression.split())
    return any(each.bare.span == test for each in conjuncts)


def negation_of(query: Query, span: Span) -> nodes.Not | None:
    return next((each for each in query.find(nodes.Not) if each.operand.span == span), None)


def comparison_before(query: Query, span: Span) -> Compare | None:
    """Return the comparison whose last term stands at `span`."""
    return next((each for each in query.find(Compare) if each.terms[-1].span == span), None)
