import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Call, Expression, MapEntry, MapLiteral
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.coercion import Operand, coerce
from nearmatch.rules.types.expectations import Role, find_expectations
from nearmatch_client.values import Temporal

_MIDNIGHT = re.compile(r"[^T]+(T00(:00)*(\.0+)?(Z|[-+\[].*)?)?")
_OF_A_DAY = frozenset({"year", "month", "day", "timezone"})


@detects("exact_moment", Stage.ACCEPTED)
def compare_moments(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Compare two datetimes by their day or their instant, since `=` asks for one time and zone.

    `o.at = datetime('2022-07-09')` becomes `date(o.at) = date(datetime('2022-07-09'))`. It is
    always a guess.
    """
    for place in find_expectations(analysed, Role.COMPARED):
        operand, other = place.operand, place.other
        if not (place.operator == "=" and operand.key and operand.type is place.type):
            continue
        if _is_a_day(other) and (day := coerce(analysed, other, Type.DATE)):
            test = f"{coerce(analysed, operand, Type.DATE)} = {day}"
            message = f"{other.text} is one moment, at midnight, and not the whole day."
        elif operand.type is Type.ZONED_DATETIME:
            test = f"{operand.text}.epochMillis = {other.text}.epochMillis"
            message = "Two datetimes in different zones are never equal, even at the same instant."
        else:
            continue
        yield Diagnostic.of(message, place.rewritten(test, Confidence.GUESS, Evidence.CHANGES_ROWS))


def _is_a_day(moment: Operand) -> bool:
    match moment:
        case Operand(value=Temporal(_, text)):
            return bool(_MIDNIGHT.fullmatch(text))
        case Operand(expression=Expression(bare=Call(_, [MapLiteral(entries)]))):
            keys = {entry.key for entry in entries if isinstance(entry, MapEntry)}
            return "day" in keys and keys <= _OF_A_DAY
    return False
