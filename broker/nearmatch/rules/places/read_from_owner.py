from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.mentions import Name
from nearmatch.rules.places.reads import rewrite_reads
from nearmatch.rules.places.search import Reach, find_places, uses_of
from nearmatch.rules.rule import Change, Confidence, fixes


@fixes(Code.UNKNOWN_KEY, cost=0.5)
def read_from_owner(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Read a key from the element that has it, however far along the pattern that is.

    After `(c)-->(o)-->(p)`, `c.price` becomes `p.price`. It is only a guess unless that element
    is the node's own relationship.
    """
    key = mismatch.about(Name)
    uses = uses_of(analysed, key)
    beside = {part.root for hop in key.binding.all_hops for part in (hop.left, hop.link, hop.right)}
    for place in () if analysed.query.has_star else find_places(analysed, uses, Reach.PATTERN):
        owner = place.binding
        if not owner.outer and key.text in analysed.inference.keys(owner) - analysed.keys_of(owner):
            is_its_hop = owner in beside and not owner.is_node
            yield Change(
                key.span,
                f"moved {key.text} from {key.binding.elements[0].name} to {place.name}",
                rewrite_reads(analysed, place, dict.fromkeys(uses, key.text)),
                Confidence.LIKELY if is_its_hop and key.subject else Confidence.GUESS,
                penalty=0 if owner in beside else 1,
                fact=f"It is a key of {place.name}.",
            )
