from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Arithmetic, Call, Expression, Literal
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("division_by_zero", Stage.ACCEPTED)
def guard_division(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Give null where a division by zero fails: `a / b` becomes `a / nullIf(b, 0)`."""
    divisors = [
        term
        for each in analysed.query.find(Arithmetic)
        for operator, term in zip(each.operators, each.terms[1:], strict=True)
        if operator in ("/", "%") and not _is_safe(analysed, term)
    ]
    # One at a time, and then all at once, since any of them may be zero.
    for some in [[divisor] for divisor in divisors] + [divisors] * (len(divisors) > 1):
        change = Change(
            some[0].span,
            "let a division by zero give null",
            [Splice(*each.span, f"nullIf({each.bare.text}, 0)") for each in some],
            Confidence.LIKELY,
            needs=Evidence.ENDS_FAILURE,
        )
        yield Diagnostic.of(
            f"{some[0].text} is 0 in some row, and Neo4j cannot divide by that.", change
        )


def _is_safe(analysed: AnalysedQuery, divisor: Expression) -> bool:
    match divisor.bare:
        case Literal() | Call("nullif"):
            return True
    return analysed.types.of(divisor) is Type.FLOAT
