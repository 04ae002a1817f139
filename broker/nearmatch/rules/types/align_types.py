from collections.abc import Iterator
from contextlib import suppress

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import values_where
from nearmatch.analysis.stored_values import RANGES
from nearmatch.analysis.types import MOMENTS, NUMBERS, Type
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Expression
from nearmatch.rules.property_tests import Test, find_tests
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.types.conversions import CONSTRUCTORS, as_moment, as_number
from nearmatch_client.values import Temporal

_WORDS = {
    Type.DATE: "a date",
    Type.ZONED_DATETIME: "a datetime with a zone",
    Type.LOCAL_DATETIME: "a datetime without a zone",
    Type.STRING: "text",
    Type.INTEGER: "a number",
    Type.FLOAT: "a number",
}
_OF_VALUES = {name: kind for kind, name in CONSTRUCTORS.items()}


@detects("type_clash", Stage.ACCEPTED)
def align_types(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Convert one side of a comparison whose sides are of two types, and so never compare.

    `p.ends < datetime()` becomes `datetime(p.ends) < datetime()`, if `ends` has no zone.
    """
    for test in find_tests(analysed):
        if test.operator not in ("=", "<>", *RANGES) or test.type not in _WORDS:
            continue
        other = type_of(analysed, test.other)
        if other in _WORDS and (subject := _converted(analysed, test, other)):
            own = f"{subject} {test.operator} {test.other.text}"
            message = (
                f"{test.subject} is {_WORDS[test.type]}, but it is compared with {_WORDS[other]}."
            )
            change = Change(test.span, f"wrote {own}", test.restated(own), Confidence.LIKELY)
            yield Diagnostic.of(message, change)


def type_of(analysed: AnalysedQuery, expression: Expression) -> Type:
    """Return an expression's type, which for a parameter is that of its value."""
    with suppress(NotConstantError):
        if isinstance(value := read_constant(expression, analysed.params), Temporal):
            return _OF_VALUES.get(value.kind, Type.ANY)
    return analysed.types.of(expression)


def _converted(analysed: AnalysedQuery, test: Test, other: Type) -> str | None:
    """Return the subject in the other side's type, if the subject is the side to convert."""
    if test.type is Type.STRING and other in NUMBERS:
        return as_number(analysed, test.key, test.subject)
    if test.type is Type.STRING and other in MOMENTS:
        return as_moment(analysed, test.key, test.subject, CONSTRUCTORS[other])
    is_finer = test.type in MOMENTS - {Type.DATE} and other is Type.DATE
    if not (is_finer or (test.type, other) == (Type.LOCAL_DATETIME, Type.ZONED_DATETIME)):
        return None
    # The summary has seen only a few values, and others may be of the type that is asked for.
    for key, unwanted in (test.key, other), (analysed.key_read_by(test.other), test.type):
        if key and values_where(analysed, key, f"v IS :: {unwanted} NOT NULL", 1) != []:
            return None
    return f"{CONSTRUCTORS[other]}({test.subject})"
