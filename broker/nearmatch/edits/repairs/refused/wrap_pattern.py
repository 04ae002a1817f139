from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call, Expression, Opaque, PatternPredicate
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.edits.repairs.correction import Confidence, Correction

_COUNTING = ("size", "length", "count")


def wrap_pattern(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Make a subquery of a pattern: `size((p)-->())` becomes `COUNT { (p)-->() }`."""
    query, taken = analysed.query, set[Expression]()
    for call in query.find(Call):
        match call:
            case Call(name, [PatternPredicate() as path]) if name in (*_COUNTING, "exists"):
                taken.add(path)
                keyword = "EXISTS" if name == "exists" else "COUNT"
                # An aggregate would add up the matches of all the rows in its group.
                confidence = Confidence.LIKELY if name == "count" else Confidence.SURE
                finding = f"Cypher writes {name}() of this pattern as {keyword} {{ … }}."
                yield _wrapped(call.span, finding, keyword, path.text, confidence)
            case Call("exists" | "size" | "count" as name, [Opaque([PatternPredicate()]) as body]):
                keyword = "EXISTS" if name == "exists" else "COUNT"
                yield _wrapped(
                    call.span, "A pattern with a WHERE is a subquery.", keyword, body.text
                )
    for path in query.find(PatternPredicate):
        if path not in taken:
            finding = "A pattern in an expression may only test, and declares no variable."
            yield _wrapped(path.span, finding, "EXISTS", path.text)
    for token, brace in pairwise(query.tokens):
        if (token.key, brace.key) == ("SIZE", "{"):
            splice, span = Splice(*token.span, "COUNT"), Span(token.start, brace.end)
            yield Correction(
                span,
                "COUNT counts a subquery's rows.",
                "replaced size with COUNT",
                [splice],
                Confidence.SURE,
            )


def _wrapped(
    span: Span, finding: str, keyword: str, body: str, confidence: Confidence = Confidence.SURE
) -> Correction:
    subquery = f"{keyword} {{ {body} }}"
    return Correction(span, finding, f"wrote {subquery}", [Splice(*span, subquery)], confidence)
