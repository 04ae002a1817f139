import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import (
    Call,
    Expression,
    Not,
    Property,
    Subquery,
    Subscript,
    Variable,
)
from nearmatch.cypher.splices import Splice
from nearmatch.rules.dialects.operands import fitted, is_filter, is_never_null
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_ONLY_A_KEY = re.compile(r"\w+\s*\{[\s(]*(\w+\.\w+)[\s)]*\}")


@detects("old_syntax", Stage.REFUSED)
def replace_exists(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Test for a key as Cypher now does: `exists(n.key)` becomes `n.key IS NOT NULL`."""
    query = analysed.query
    negations = {each.operand: each for each in query.find(Not)}
    for test in query.find(Expression):
        match test:
            case Call("exists" | "has", [Property() | Subscript() | Variable() as value]):
                subject = value.text
            case Subquery(keyword="EXISTS") if found := _ONLY_A_KEY.fullmatch(test.text):
                subject = found[1]
            case _:
                continue
        whole = negations.get(test, test)
        own = f"{subject} IS {'NOT ' * (whole is test)}NULL"
        splice = Splice(*whole.span, fitted(query, whole, own))
        message = "Cypher tests for a key with IS NOT NULL."
        proof = _proof(analysed, test)
        change = Change(whole.span, f"wrote {own}", [splice], Confidence.LIKELY, proof=proof)
        yield Diagnostic.of(message, change)


def _proof(analysed: AnalysedQuery, test: Expression) -> Translation | None:
    """`exists(n.key)` was null for a null `n`, where IS NOT NULL is false."""
    match test:
        case Call(_, [Property(Variable(owner))]):
            if is_filter(analysed.query, test.span) or is_never_null(analysed, owner, test):
                return Translation.KEY_EXISTS
    return None
