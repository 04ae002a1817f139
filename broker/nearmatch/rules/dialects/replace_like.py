from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Arithmetic, Expression, Literal, Opaque
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span, tokens_in
from nearmatch.rules.dialects.wildcards import computed_wildcard_test, wildcard_test
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("foreign_operator", Stage.REFUSED)
def replace_like(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write SQL's LIKE as Cypher's tests of text: `a LIKE '%x%'` becomes `a CONTAINS 'x'`.

    It has no proof, since dialects differ on case, on `\\` and on `[a-z]`.
    """
    query = analysed.query
    for test in query.find(Opaque):
        if len(test.found) != 2:
            continue
        subject, pattern = test.found
        between = tokens_in(query.tokens, Span(subject.span.end, pattern.span.start))
        if [token.key for token in between] not in (["LIKE"], ["ILIKE"]):
            continue
        new = _test(subject.text, pattern, ignores_case=between[0].key == "ILIKE")
        message = f"Cypher has no {between[0].key}. It has CONTAINS, STARTS WITH, ENDS WITH and =~."
        splices = [Splice(*test.span, new)]
        change = Change(test.span, f"replaced LIKE: {new}", splices, Confidence.LIKELY)
        yield Diagnostic.of(message, change)


def _test(subject: str, pattern: Expression, *, ignores_case: bool) -> str:
    fold = "toLower({})" if ignores_case else "{}"
    match pattern.bare:
        case Literal(str(text)):
            return wildcard_test(subject, text, ignores_case=ignores_case)
        case Arithmetic([Literal("%"), inner, Literal("%")]):
            operator = "CONTAINS"
        case Arithmetic([inner, Literal("%")]):
            operator = "STARTS WITH"
        case Arithmetic([Literal("%"), inner]):
            operator = "ENDS WITH"
        case _:
            return computed_wildcard_test(fold.format(subject), fold.format(pattern.text))
    return f"{fold.format(subject)} {operator} {fold.format(inner.text)}"
