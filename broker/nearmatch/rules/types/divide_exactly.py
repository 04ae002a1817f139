from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Arithmetic, Call, Compare, Expression, Slice, Subscript
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("integer_division", Stage.ACCEPTED)
def divide_exactly(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Keep the fraction of a ratio of integers: `a / b` becomes `toFloat(a) / b`."""
    query, types = analysed.query, analysed.types
    parents = {
        child.bare: each
        for each in query.find(Expression)
        for child in each.operands
        if each.bare is each
    }
    for each in query.find(Arithmetic):
        if "/" not in each.operators:
            continue
        place = each.operators.index("/") + 1
        if any(types.of(term) is not Type.INTEGER for term in each.terms[: place + 1]):
            continue
        if _wants_a_fraction(analysed, each, each.terms[place], parents.get(each)):
            first = each.terms[0]
            own = f"toFloat({first.bare.text})"
            change = Change(
                each.span,
                f"wrote {own}",
                [Splice(*first.span, own)],
                Confidence.GUESS,
                needs=Evidence.CHANGES_ROWS,
            )
            yield Diagnostic.of(f"{each.text} divides integers, and so drops the fraction.", change)


def _wants_a_fraction(
    analysed: AnalysedQuery, division: Arithmetic, divisor: Expression, parent: Expression | None
) -> bool:
    """To divide by a constant is the usual way to a decade or a bucket, unless a float is near."""
    if isinstance(parent, Subscript | Slice):
        return False
    if isinstance(parent, Call) and parent.name in ("tointeger", "floor", "range"):
        return False
    beside = [
        *division.terms,
        *(parent.operands if isinstance(parent, Compare | Arithmetic) else ()),
    ]
    return bool(divisor.uses or divisor.aggregates) or Type.FLOAT in map(analysed.types.of, beside)
