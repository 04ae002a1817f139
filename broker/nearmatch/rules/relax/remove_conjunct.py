import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Call, Expression, Iteration, LabelTest, Nested, Not, Opaque
from nearmatch.cypher.label_expressions import LabelExpression
from nearmatch.cypher.mentions import find_conditions, sides_of
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import cut_conjuncts
from nearmatch.cypher.tree import Syntax, walk
from nearmatch.rules.keeping import without_filter
from nearmatch.rules.rule import Change, explores

_TESTS: Mapping[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    "IN": lambda value, items: value in items,
}


@explores(1.0, keeps=without_filter)
def remove_conjunct(analysed: AnalysedQuery) -> Iterator[Change]:
    """Drop a condition: `WHERE a AND b` becomes `WHERE a`.

    One that asks for an absence is dropped only under `expect`.
    """
    for where, _ in find_conditions(analysed.query, analysed.bindings):
        for conjunct in where.expression.split() if where.polarity is not Polarity.NEGATED else ():
            if analysed.expected or not any(_must_stay(p, analysed.params) for p in walk(conjunct)):
                splices = list(cut_conjuncts(where, {conjunct}.__contains__))
                text = " ".join(conjunct.text.split())
                yield Change.nearby(
                    conjunct.span, f"dropped the condition {text}", splices, where.polarity
                )


def _must_stay(part: Syntax, params: Mapping[str, Any]) -> bool:
    """Whether a part of a condition asks for an absence, or might for all that is known of it."""
    match part:
        case Not() | Iteration(function="none") | LabelTest(is_negated=True) | Opaque():
            return True
        case LabelExpression():
            return part.negates
        case Call("isempty", [argument]):
            return _depends_on_matches(argument)
        case Expression():
            return any(
                _depends_on_matches(subject) and _means_none(test, other, params)
                for subject, test, _, other in sides_of(part)
            )
    return False


def _depends_on_matches(expression: Expression) -> bool:
    return any(isinstance(part, Nested) for part in expression.parts())


def _means_none(test: str, other: Expression, params: Mapping[str, Any]) -> bool:
    """Whether the test holds for no match and fails for one, as `< 1`, `= false` and `= []` do."""
    with suppress(NotConstantError, KeyError, TypeError):
        value, holds = read_constant(other, params), _TESTS[test]
        # In Python 0 equals false and 1 equals true, so the numbers stand for EXISTS as well.
        return (test, value) == ("=", []) or (holds(0, value) and not holds(1, value))
    return False
