from collections.abc import Iterator
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.holders import holders_of
from nearmatch.analysis.lookups import Column
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.cypher.constants import render
from nearmatch.rules.names.renaming import commonness
from nearmatch.rules.places.moving_keys import sought_text
from nearmatch.rules.places.neighbours import join_neighbour, neighbours_of
from nearmatch.rules.rule import Change, Confidence, fixes

_MAX_NEIGHBOURS, _MAX_NODES = 8, 20_000


@fixes(Code.VALUE_NOT_STORED, Code.UNKNOWN_KEY, cost=0.7, only_guesses=True)
def find_neighbour(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Go to the neighbour on which a text is stored.

    `p.kind = 'Tea'` gains `(p)-[:PART_OF]->(category:Category)`, and tests the name of that.
    """
    if not (sought := sought_text(analysed, mismatch)) or are_numbers([sought[2]]):
        return
    comparison, key, text = sought
    nodes = analysed.walker.summary.nodes
    small = (
        leg for leg in neighbours_of(analysed, key.binding) if nodes[leg.end].count <= _MAX_NODES
    )
    for leg in islice(small, _MAX_NEIGHBOURS):
        label = min(leg.end)
        for holder in holders_of(analysed, Column(True, (label,), "", 0), text):
            path, splices = join_neighbour(analysed, [key], leg, holder.key)
            yield Change(
                comparison.span,
                f"read {holder.key} of {path}",
                [] if holder.distance else splices,
                Confidence.GUESS,
                tie_break=commonness(leg.size),
                reason=f"{render(text)} is stored under {holder.key} of the neighbour {label}.",
            )
