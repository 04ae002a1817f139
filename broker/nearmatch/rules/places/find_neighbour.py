from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.rules.names.renaming import commonness
from nearmatch.rules.places.search import Reach, find_places
from nearmatch.rules.places.texts import follow_text, sought_text
from nearmatch.rules.rule import Change, fixes

_MAX_NEIGHBOURS, _MAX_NODES = 8, 20_000


@fixes(Code.VALUE_NOT_STORED, Code.UNKNOWN_KEY, cost=0.7, only_guesses=True)
def find_neighbour(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Go to the neighbour on which a text is stored, if there are at most 20,000 of its kind.

    `p.kind = 'Tea'` gains `(p)-[:PART_OF]->(category:Category)`, and tests the name of that. It
    is always a guess.
    """
    sought, nodes = sought_text(analysed, mismatch), analysed.schema.summary.nodes
    if not sought or sought.is_item or are_numbers([sought.text]):
        return
    places = find_places(analysed, [sought.key], Reach.NEIGHBOUR)
    small = ((p, p.leg) for p in places if p.leg and nodes[p.leg.end].count <= _MAX_NODES)
    for place, leg in islice(small, _MAX_NEIGHBOURS):
        for change in follow_text(analysed, sought, place):
            yield replace(change, tie_break=commonness(leg.size))
