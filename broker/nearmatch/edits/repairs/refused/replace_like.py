from collections.abc import Iterator
from contextlib import suppress

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Arithmetic, Expression, Literal, Opaque
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span, tokens_in
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.wildcards import wildcard_test


def replace_like(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Write SQL's LIKE as Cypher's tests of text: `a LIKE '%x%'` becomes `a CONTAINS 'x'`."""
    query = analysed.query
    for test in query.find(Opaque):
        if len(test.found) != 2:
            continue
        subject, pattern = test.found
        between = tokens_in(query.tokens, Span(subject.span.end, pattern.span.start))
        if [token.key for token in between] not in (["LIKE"], ["ILIKE"]):
            continue
        new, confidence = _test(analysed, subject, pattern, between[0].key == "ILIKE")
        finding = f"Cypher has no {between[0].key}. It has CONTAINS, STARTS WITH, ENDS WITH and =~."
        splices = [Splice(*test.span, new)]
        yield Correction(test.span, finding, f"replaced LIKE: {new}", splices, confidence)


def _test(
    analysed: AnalysedQuery, subject: Expression, pattern: Expression, ignores_case: bool
) -> tuple[str, Confidence]:
    with suppress(NotConstantError):
        if isinstance(text := read_constant(pattern, analysed.params), str):
            return wildcard_test(subject.text, text, ignores_case=ignores_case), Confidence.SURE
    fold = "toLower({})" if ignores_case else "{}"
    match pattern:
        case Arithmetic([Literal("%"), inner, Literal("%")]):
            operator, confidence = "CONTAINS", Confidence.SURE
        case Arithmetic([inner, Literal("%")]):
            operator, confidence = "STARTS WITH", Confidence.SURE
        case Arithmetic([Literal("%"), inner]):
            operator, confidence = "ENDS WITH", Confidence.SURE
        case inner:
            operator, confidence = "CONTAINS", Confidence.LIKELY
    return f"{fold.format(subject.text)} {operator} {fold.format(inner.text)}", confidence
