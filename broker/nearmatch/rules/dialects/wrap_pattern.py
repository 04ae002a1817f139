from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Call, Expression, Opaque, PatternPredicate
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.dialects.operands import is_never_null
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_COUNTING = ("size", "length", "count")


@detects("old_syntax", Stage.REFUSED)
def wrap_pattern(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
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
            message = "A pattern in an expression may only test, and declares no variable."
            yield _wrapped(path.span, message, "EXISTS", path.text)
    for token, brace in pairwise(query.tokens):
        if (token.key, brace.key) == ("SIZE", "{"):
            splice, span = Splice(*token.span, "COUNT"), Span(token.start, brace.end)
            change = Change(span, "replaced size with COUNT", [splice], Confidence.LIKELY)
            yield Diagnostic.of("COUNT counts a subquery's rows.", change)


def _of_call(analysed: AnalysedQuery, call: Call, path: PatternPredicate) -> Diagnostic:
    keyword = "EXISTS" if call.name == "exists" else "COUNT"
    message = f"Cypher writes {call.name}() of this pattern as {keyword} {{ … }}."
    if call.name == "count":  # An aggregate would add up the matches of all the rows in its group.
        return _wrapped(call.span, message, keyword, path.text, Confidence.GUESS)
    # Older Cypher refused a new variable here, and gave null for one that was null.
    is_same = keyword == "COUNT" and all(is_never_null(analysed, name, path) for name in path.uses)
    proof = Translation.PATTERN_SIZE if is_same else None
    return _wrapped(call.span, message, keyword, path.text, proof=proof)


def _wrapped(
    span: Span,
    message: str,
    keyword: str,
    body: str,
    confidence: Confidence = Confidence.LIKELY,
    proof: Translation | None = None,
) -> Diagnostic:
    subquery = f"{keyword} {{ {body} }}"
    change = Change(span, f"wrote {subquery}", [Splice(*span, subquery)], confidence, proof=proof)
    return Diagnostic.of(message, change)
