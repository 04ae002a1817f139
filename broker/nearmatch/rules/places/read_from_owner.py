from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.mentions import Name
from nearmatch.rules.clauses import named
from nearmatch.rules.places.moving_keys import is_visible_to, read_of, uses_of
from nearmatch.rules.rule import Change, Confidence, fixes


@fixes(Code.UNKNOWN_KEY, cost=0.5)
def read_from_owner(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Read a key from the element that has it, however far along the pattern that is."""
    key, query = mismatch.about(Name), analysed.query
    uses = uses_of(analysed, key)
    beside = {part.root for hop in key.binding.all_hops for part in (hop.left, hop.link, hop.right)}
    for owner in analysed.bindings.all:
        if (
            not owner.occurrences
            or owner.outer
            or owner.is_list
            or key.text in analysed.keys_of(owner)
        ):
            continue
        element = owner.occurrences[0]
        if key.text not in analysed.inference.keys(owner) or query.has_star:
            continue
        if not all(is_visible_to(analysed, element, use.span) for use in uses):
            continue
        variable, naming = named(query, element, "n" if owner.is_node else "r")
        reads = [read_of(analysed, use, variable, key.text, element.span) for use in uses]
        is_its_hop = owner.root in beside and not owner.is_node
        yield Change(
            key.span,
            f"moved {key.text} from {key.binding.elements[0].name} to {element.name}",
            (
                list(dict.fromkeys([*naming, *(s for read in reads for s in read)]))
                if all(reads)
                else []
            ),
            Confidence.LIKELY if is_its_hop and key.subject else Confidence.GUESS,
            penalty=0 if owner.root in beside else 1,
            fact=f"It is a key of {element.name}.",
        )
