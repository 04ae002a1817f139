from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Expression, Literal, Opaque, Parenthesised
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.rules.dialects.operands import has_one_reading
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_NEGATED = words("IN CONTAINS STARTS ENDS LIKE ILIKE RLIKE REGEXP BETWEEN = ~")
_PROOFS = {"IN": Translation.NOT_IN, "BETWEEN": Translation.NOT_BETWEEN}


@detects("foreign_operator", Stage.REFUSED)
def move_not(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Put NOT before the whole test: `a NOT IN b` becomes `NOT a IN b`."""
    query = analysed.query
    for test in query.find(Opaque):
        if not test.found:
            continue
        left = test.found[0].span
        negation, operator, *_ = [*query.tokens[index_at(query.tokens, left.end) :][:2]] * 2
        is_negated = negation.key == "NOT" or (negation.key, operator.key) == ("!", "~")
        if is_negated and operator.key in _NEGATED:
            # `IN (x)` asks for one value in SQL, and for the items of a list in Cypher.
            is_clear = has_one_reading(query, test) and not (
                operator.key == "IN" and _is_one_in_parentheses(test.found[-1])
            )
            change = Change(
                Span(negation.start, operator.end),
                f"moved NOT before {query[left]}",
                [Splice(left.start, left.start, "NOT "), Splice(negation.start, operator.start)],
                Confidence.LIKELY,
                proof=_PROOFS.get(operator.key) if is_clear else None,
            )
            yield Diagnostic.of("In Cypher, NOT stands before the whole test.", change)


def _is_one_in_parentheses(operand: Expression) -> bool:
    return isinstance(operand, Parenthesised) and not isinstance(operand.inner, Literal)
