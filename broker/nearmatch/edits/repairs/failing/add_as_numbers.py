from collections.abc import Iterator, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Arithmetic, Call, Expression
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.splices import Splice
from nearmatch.edits.repairs.conversions import as_number
from nearmatch.edits.repairs.correction import Confidence, Correction, Evidence

_OF_NUMBERS = words(
    "abs avg ceil floor log percentilecont percentiledisc round sqrt stdev stdevp sum"
)


def add_as_numbers(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Convert numbers that are stored as text before computing: `sum(toFloat(o.freight))`."""
    for each in analysed.query.find(Expression):
        for operand in _numeric_operands(each):
            if own := as_number(analysed, analysed.key_read_by(operand), operand.text):
                finding = f"{operand.text} is text, and must be a number here."
                splices = [Splice(*operand.span, own)]
                yield Correction(
                    operand.span,
                    finding,
                    f"wrote {own}",
                    splices,
                    Confidence.LIKELY,
                    needs=Evidence.FAILS,
                )


def _numeric_operands(expression: Expression) -> Sequence[Expression]:
    match expression:
        case Call(name, [first, *_]) if name in _OF_NUMBERS:
            return [first]
        case Arithmetic(terms, operators) if not {"+", "||"}.issuperset(operators):
            return terms
    return ()
