import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import (
    Call,
    Compare,
    Expression,
    Not,
    Property,
    Subquery,
    Subscript,
    Variable,
)
from nearmatch.cypher.splices import Splice
from nearmatch.edits.repairs.correction import Confidence, Correction

_ONLY_A_KEY = re.compile(r"\w+\s*\{[\s(]*(\w+\.\w+)[\s)]*\}")


def replace_exists(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Test for a key as Cypher now does: `exists(n.key)` becomes `n.key IS NOT NULL`."""
    query = analysed.query
    negations = {each.operand: each for each in query.find(Not)}
    compared = {term for compare in query.find(Compare) for term in compare.terms}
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
        splice = Splice(*whole.span, f"({own})" if whole in compared else own)
        finding = "Cypher tests for a key with IS NOT NULL."
        yield Correction(whole.span, finding, f"wrote {own}", [splice], Confidence.SURE)
