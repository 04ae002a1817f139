from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Call, Expression, Opaque, PatternPredicate
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.refused.operands import is_never_null
from nearmatch.edits.repairs.translations import Translation

_COUNTING = ("size", "length", "count")


def wrap_pattern(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Make a subquery of a pattern: `size((p)-->())` becomes `COUNT { (p)-->() }`."""
    query, taken = analysed.query, set[Expression]()
    for call in query.find(Call):
        match call:
            case Call(name, [PatternPredicate() as path]) if name in (*_COUNTING, "exists"):
                taken.add(path)
                if analysed.types.of(path) is Type.BOOLEAN:  # A shortestPath is a value.
                    yield _of_call(analysed, call, path)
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
                Confidence.LIKELY,
            )


def _of_call(analysed: AnalysedQuery, call: Call, path: PatternPredicate) -> Correction:
    keyword = "EXISTS" if call.name == "exists" else "COUNT"
    finding = f"Cypher writes {call.name}() of this pattern as {keyword} {{ … }}."
    correction = _wrapped(call.span, finding, keyword, path.text)
    if call.name == "count":  # An aggregate would add up the matches of all the rows in its group.
        return replace(correction, confidence=Confidence.GUESS)
    # Older Cypher refused a new variable here, and gave null for one that was null.
    if keyword == "COUNT" and all(is_never_null(analysed, name, path) for name in path.uses):
        return replace(correction, proof=Translation.PATTERN_SIZE)
    return correction


def _wrapped(span: Span, finding: str, keyword: str, body: str) -> Correction:
    subquery = f"{keyword} {{ {body} }}"
    splices = [Splice(*span, subquery)]
    return Correction(span, finding, f"wrote {subquery}", splices, Confidence.LIKELY)
