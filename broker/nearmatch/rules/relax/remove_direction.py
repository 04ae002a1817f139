from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.path_printer import print_element
from nearmatch.cypher.pattern import Direction, Polarity
from nearmatch.cypher.tokens import Span
from nearmatch.rules.keeping import Keeps, hop_at
from nearmatch.rules.rule import Change, explores


def _keeps(analysed: AnalysedQuery, span: Span) -> Keeps:
    """Between like nodes, an arrow is often only how the pair happened to be stored."""
    hop = hop_at(analysed, span)
    left, right = analysed.inference.ends(hop) if hop else (frozenset(), frozenset())
    return Keeps.QUESTION if left & right else Keeps.SUBJECT


@explores(0.7, keeps=_keeps)
def remove_direction(analysed: AnalysedQuery) -> Iterator[Change]:
    """Drop an arrow's head, where the graph has the hop both ways: `-[:R]->` becomes `-[:R]-`."""
    inference = analysed.inference
    for hop in analysed.bindings.hops:
        relationship = hop.relationship
        if relationship.direction is Direction.EITHER or hop.polarity is Polarity.NEGATED:
            continue
        link = inference.link(relationship)
        # Where the graph has only the opposite hop, reversing it says the same and more.
        both_ways = inference.fits(hop) and inference.fits(
            hop, link._replace(direction=link.direction.opposite)
        )
        if both_ways or (
            link.interval and inference.fits(hop, link._replace(direction=Direction.EITHER))
        ):
            undirected = replace(relationship, direction=Direction.EITHER)
            splices = list(print_element(relationship, undirected))
            description = f"dropped the direction of {relationship.name}"
            yield Change.nearby(hop.relationship.span, description, splices, hop.polarity)
