from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.coercion import coerce
from nearmatch.rules.types.expectations import Role, find_expectations


@detects("number_as_text", Stage.ACCEPTED)
def add_as_numbers(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Convert numbers that are stored as text before computing with them.

    `sum(o.freight)` becomes `sum(toFloat(o.freight))`.
    """
    for place in find_expectations(analysed, Role.NUMBER):
        operand = place.operand
        if operand.type is Type.STRING and (number := coerce(analysed, operand, place.type)):
            change = place.rewritten(number, Confidence.LIKELY, Evidence.FAILS)
            yield Diagnostic.of(f"{operand.text} is text, and must be a number here.", change)
