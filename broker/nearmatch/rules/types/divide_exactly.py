from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Arithmetic, Call, Compare, Expression, Slice, Subscript
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.coercion import coerce
from nearmatch.rules.types.expectations import Role, find_expectations


@detects("integer_division", Stage.ACCEPTED)
def divide_exactly(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Keep the fraction of a ratio of integers: `a / b` becomes `toFloat(a) / b`.

    It is always a guess, since the author may want a whole number.
    """
    outer = (each for each in analysed.query.find(Expression) if each.bare is each)
    parents = {child.bare: each for each in outer for child in each.operands}
    for place in find_expectations(analysed, Role.DIVIDEND):
        division, new = place.parent, coerce(analysed, place.operand, place.type)
        assert isinstance(division, Arithmetic)
        if new and _wants_a_fraction(analysed, division, parents.get(division)):
            change = place.rewritten(new, Confidence.GUESS, Evidence.CHANGES_ROWS)
            message = f"{division.text} divides integers, and so drops the fraction."
            yield Diagnostic.of(message, replace(change, span=division.span))


def _wants_a_fraction(
    analysed: AnalysedQuery, division: Arithmetic, parent: Expression | None
) -> bool:
    """Whether it is a ratio. To divide by a constant makes buckets, unless a float is near."""
    if isinstance(parent, Subscript | Slice):
        return False
    if isinstance(parent, Call) and parent.name in ("tointeger", "floor", "range"):
        return False
    divisor = division.terms[division.operators.index("/") + 1]
    beside = division.terms + (parent.terms if isinstance(parent, Compare | Arithmetic) else ())
    return bool(divisor.uses or divisor.aggregates) or Type.FLOAT in map(analysed.types.of, beside)
