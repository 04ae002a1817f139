from collections.abc import Iterator, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Arithmetic, Call, Expression
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.conversions import as_number

_OF_NUMBERS = words(
    "abs avg ceil floor log percentilecont percentiledisc round sqrt stdev stdevp sum"
)


@detects("number_as_text", Stage.ACCEPTED)
def add_as_numbers(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Convert numbers that are stored as text before computing: `sum(toFloat(o.freight))`."""
    for each in analysed.query.find(Expression):
        for operand in _numeric_operands(each):
            if own := as_number(analysed, analysed.key_read_by(operand), operand.text):
                message = f"{operand.text} is text, and must be a number here."
                splices = [Splice(*operand.span, own)]
                change = Change(
                    operand.span, f"wrote {own}", splices, Confidence.LIKELY, needs=Evidence.FAILS
                )
                yield Diagnostic.of(message, change)


def _numeric_operands(expression: Expression) -> Sequence[Expression]:
    match expression:
        case Call(name, [first, *_]) if name in _OF_NUMBERS:
            return [first]
        case Arithmetic(terms, operators) if not {"+", "||"}.issuperset(operators):
            return terms
    return ()
