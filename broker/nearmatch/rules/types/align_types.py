from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import values_where
from nearmatch.analysis.stored_values import RANGES
from nearmatch.analysis.types import NUMBERS, Type
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.coercion import coerce
from nearmatch.rules.types.expectations import Expectation, Role, find_expectations

_WORDS = {
    Type.DATE: "a date",
    Type.ZONED_DATETIME: "a datetime with a zone",
    Type.LOCAL_DATETIME: "a datetime without a zone",
    Type.STRING: "text",
    Type.INTEGER: "a number",
    Type.FLOAT: "a number",
}


@detects("type_clash", Stage.ACCEPTED)
def align_types(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Convert one side of a comparison whose sides are of two types, and so never compare.

    `p.ends < datetime()` becomes `datetime(p.ends) < datetime()`, if `ends` has no zone.
    """
    for place in find_expectations(analysed, Role.COMPARED):
        operand, operator = place.operand, place.operator
        if operator not in ("=", "<>", *RANGES) or operand.type in NUMBERS:
            continue
        new = coerce(analysed, operand, place.type)
        if new and (operand.type is Type.STRING or _always_clashes(analysed, place)):
            found, expected = _WORDS[operand.type], _WORDS[place.type]
            test = f"{new} {operator} {place.other.text}"
            change = place.rewritten(test, Confidence.LIKELY, Evidence.NONE)
            message = f"{operand.text} is {found}, but it is compared with {expected}."
            yield Diagnostic.of(message, change)


def _always_clashes(analysed: AnalysedQuery, place: Expectation) -> bool:
    """Whether neither side has a stored value of the other's type. The summary saw only a few."""
    sides = (place.operand.key, place.type), (place.other.key, place.operand.type)
    return all(
        values_where(analysed, key, f"v IS :: {unwanted} NOT NULL", 1) == []
        for key, unwanted in sides
        if key
    )
