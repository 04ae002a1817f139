from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import find_mismatches
from nearmatch.analysis.samples import MAX_SCANNED
from nearmatch.cypher.bindings import Hop
from nearmatch.rules.patterns.chains import chain_from, is_plain
from nearmatch.rules.patterns.insert_missing_hop import insert_missing_hop
from nearmatch.rules.patterns.reverse_direction import reverse_direction
from nearmatch.rules.rule import Change, Diagnostic, Evidence, Stage, detects

_MAX_HOPS = 8


@detects("broken_chain", Stage.EMPTY)
def mend_chain(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Reverse an arrow or insert a hop, where the graph has two hops but never in a row.

    `(a)-[:R]->(b)-[:S]->(c)` becomes `(a)-[:R]->(b)<-[:S]-(c)`, which is always a guess. Two hops
    of one type are left alone: that nobody shares a phone is an answer.
    """
    hops = [hop for hop in analysed.bindings.hops if is_plain(hop) and _is_rare(analysed, hop)]
    if len(hops) > _MAX_HOPS or find_mismatches(analysed).all:
        return
    for one, other in combinations(hops, 2):
        shared = {one.left, one.right} & {other.left, other.right}
        if len(shared) != 1 or one.relationship.types == other.relationship.types:
            continue
        middle = shared.pop()
        chain = f"{chain_from(analysed, middle, one)}, {chain_from(analysed, middle, other)}"
        if analysed.ask_of_shape(f"RETURN EXISTS {{ MATCH {chain} }}") != (False,):
            continue
        names = " and ".join("|".join(hop.relationship.types) for hop in (one, other))
        noun = f"{analysed.inference.name(middle)} node".strip()
        message = f"The graph has {names}, but no {noun} has both in this way."
        changes: list[Change] = [
            *reverse_direction.function(analysed),
            *insert_missing_hop.function(analysed),
        ]
        for change in changes:
            if change.span in (one.relationship.span, other.relationship.span):
                yield Diagnostic.of(message, replace(change, needs=Evidence.GIVES_ROWS))


def _is_rare(analysed: AnalysedQuery, hop: Hop) -> bool:
    """Whether all its matches can be looked at."""
    return sum(group.count for _, group in analysed.inference.groups(hop.link)) <= MAX_SCANNED
