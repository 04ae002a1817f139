from collections.abc import Iterator
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.holders import holders_of
from nearmatch.analysis.lookups import Column
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.cypher.constants import render
from nearmatch.edits.renaming import commonness
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.picture.moving_keys import sought_text
from nearmatch.edits.repairs.picture.neighbours import join_neighbour, neighbours_of

_MAX_NEIGHBOURS, _MAX_NODES = 8, 20_000


def find_neighbour(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Go to the neighbour on which a text is stored.

    `p.kind = 'Tea'` gains `(p)-[:PART_OF]->(category:Category)`, and tests the name of that.
    """
    if not (sought := sought_text(analysed, fault)) or are_numbers([sought[2]]):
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
            yield Correction(
                comparison.span,
                f"{render(text)} is stored under {holder.key} of the neighbour {label}.",
                f"read {holder.key} of {path}",
                [] if holder.distance else splices,
                Confidence.GUESS,
                tie_break=commonness(leg.size),
            )
