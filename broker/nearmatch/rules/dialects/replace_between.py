from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import And, Call, Expression, Not, Opaque
from nearmatch.cypher.known_functions import DETERMINISTIC, TEMPORAL_CONSTRUCTORS
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span, tokens_in
from nearmatch.rules.dialects.operands import has_one_reading
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("foreign_operator", Stage.REFUSED)
def replace_between(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write BETWEEN as two comparisons: `a BETWEEN 1 AND 5` becomes `a >= 1 AND a <= 5`."""
    query = analysed.query
    for conjunction in query.find(And):
        for term, high in pairwise(conjunction.terms):
            test = term.operand if isinstance(term, Not) else term
            if not (isinstance(test, Opaque) and len(test.found) == 2):
                continue
            subject, low = test.found
            between = tokens_in(query.tokens, Span(subject.span.end, low.span.start))
            if [token.key for token in between] == ["BETWEEN"]:
                both = f"{subject.text} >= {low.text} AND {subject.text} <= {high.text}"
                span = Span(test.span.start, high.span.end)
                # Each bound stays where it is, so that a later step can mend either.
                added = {high.span.start: f"{subject.text} <= "}
                added |= {} if test is term else {span.start: "(", span.end: ")"}
                splices = [Splice(at, at, text) for at, text in added.items()]
                splices.append(Splice(*between[0].span, ">="))
                is_proven = has_one_reading(query, test, high) and _is_repeatable(query, subject)
                change = Change(
                    span,
                    f"wrote {both}",
                    splices,
                    Confidence.LIKELY,
                    proof=Translation.BETWEEN if is_proven else None,
                )
                yield Diagnostic.of("Cypher has no BETWEEN.", change)


def _is_repeatable(query: Query, subject: Expression) -> bool:
    """Whether it has the same value both times that it is computed, as `rand()` has not."""
    calls = (call for call in query.find(Call) if subject.span.holds(call.span))
    return all(call.name in DETERMINISTIC | TEMPORAL_CONSTRUCTORS for call in calls)
