from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.types import NUMBERS
from nearmatch.cypher.expressions import Call, Property
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, fixes


@fixes(Code.UNKNOWN_KEY, cost=0.7, only_guesses=True)
def count_relationships(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Count relationships whose amounts are added up, if they hold no number at all.

    `sum(r.quantity)` becomes `count(r)`, as each may stand for one. It is always a guess.
    """
    key = mismatch.about(Name)
    kinds = (
        analysed.types.of_key(key.binding, each) for each in analysed.inference.keys(key.binding)
    )
    if key.binding.is_node or not key.subject or any(kind in NUMBERS for kind in kinds):
        return
    for call in analysed.query.find(Call):
        match call:
            case Call("sum", [Property(key_span=span)]) if span == key.span:
                new = f"count({key.subject.text})"
                description = f"replaced {call.text} with {new}"
                yield Change(key.span, description, [Splice(*call.span, new)], Confidence.GUESS)
