from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import MOMENTS
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.coercion import coerce
from nearmatch.rules.types.expectations import Role, find_expectations


@detects("date_arithmetic", Stage.REFUSED | Stage.ACCEPTED)
def count_days(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Compute with dates as Cypher does, in days.

    `a - b` becomes `duration.inDays(b, a).days`, and `a + 7` becomes `a + duration({days: 7})`.
    """
    for place in find_expectations(analysed, Role.OFFSET):
        if place.operand.type in MOMENTS and place.operator == "-":
            new = f"duration.inDays({place.operand.text}, {place.other.text}).days"
        elif duration := coerce(analysed, place.operand, place.type):
            new = f"{place.other.text} {place.operator} {duration}"
        else:
            continue
        change = place.rewritten(new, Confidence.LIKELY, Evidence.FAILS)
        yield Diagnostic.of("Only a duration can be added to a date, or taken from one.", change)
