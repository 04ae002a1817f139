import re
from collections.abc import Iterator
from contextlib import suppress

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import MOMENTS, Type
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Call, Expression, MapEntry, MapLiteral
from nearmatch.rules.property_tests import find_tests
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.align_types import type_of
from nearmatch_client.values import Temporal

_MIDNIGHT = re.compile(r"[^T]+(T00(:00)*(\.0+)?(Z|[-+\[].*)?)?")
_OF_A_DAY = frozenset({"year", "month", "day", "timezone"})


@detects("exact_moment", Stage.ACCEPTED)
def compare_moments(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Compare two datetimes by their day, or by their instant, where `=` asks for more than that.

    It asks for the same time of day, and even for the same time zone.
    """
    for test in find_tests(analysed):
        is_datetime = (
            test.type in MOMENTS - {Type.DATE} and type_of(analysed, test.other) is test.type
        )
        if not (test.operator == "=" and test.key and is_datetime):
            continue
        other = test.other.text
        if _is_a_day(analysed, test.other):
            own = f"date({test.subject}) = date({other})"
            message = f"{other} is one moment, at midnight, and not the whole day."
        elif test.type is Type.ZONED_DATETIME:
            own = f"{test.subject}.epochMillis = {other}.epochMillis"
            message = "Two datetimes in different zones are never equal, even at the same instant."
        else:
            continue
        splices, needs = test.restated(own), Evidence.CHANGES_ROWS
        change = Change(test.span, f"wrote {own}", splices, Confidence.GUESS, needs=needs)
        yield Diagnostic.of(message, change)


def _is_a_day(analysed: AnalysedQuery, moment: Expression) -> bool:
    with suppress(NotConstantError):
        value = read_constant(moment, analysed.params)
        return isinstance(value, Temporal) and bool(_MIDNIGHT.fullmatch(value.value))
    match moment.bare:
        case Call(_, [MapLiteral(entries)]):
            keys = {entry.key for entry in entries if isinstance(entry, MapEntry)}
            return "day" in keys and keys <= _OF_A_DAY
    return False
