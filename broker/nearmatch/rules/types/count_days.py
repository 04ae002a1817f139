from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import MOMENTS, Type
from nearmatch.cypher.expressions import Arithmetic
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("date_arithmetic", Stage.REFUSED | Stage.ACCEPTED)
def count_days(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Compute with dates as Cypher does, in days.

    `a - b` becomes `duration.inDays(b, a).days`, and `a + 7` becomes `a + duration({days: 7})`.
    """
    for each in analysed.query.find(Arithmetic):
        (left, right, *_), operator = each.terms, each.operators[0]
        if operator not in ("+", "-") or analysed.types.of(left) not in MOMENTS:
            continue
        other, span = analysed.types.of(right), Span(left.span.start, right.span.end)
        if other in MOMENTS and operator == "-":
            own = f"duration.inDays({right.text}, {left.text}).days"
        elif other is Type.INTEGER:
            own = f"{left.text} {operator} duration({{days: {right.text}}})"
        else:
            continue
        change = Change(
            span, f"wrote {own}", [Splice(*span, own)], Confidence.LIKELY, needs=Evidence.FAILS
        )
        yield Diagnostic.of("Only a duration can be added to a date, or taken from one.", change)
