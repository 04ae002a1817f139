from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code
from nearmatch.cypher.path_printer import print_element
from nearmatch.cypher.pattern import Direction
from nearmatch.rules.grades import likely
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.rule import Change, explores


@explores(0.3, {Code.IMPOSSIBLE_HOP: likely}, keeps=Keeps.OUTLINE)
def reverse_direction(analysed: AnalysedQuery) -> Iterator[Change]:
    """Turn an arrow round: `<-[:ACTED_IN]-` becomes `-[:ACTED_IN]->`.

    It is a guess in an optional or negated part.
    """
    for hop in analysed.bindings.hops:
        relationship = hop.relationship
        opposite = relationship.direction.opposite
        link = analysed.inference.link(relationship)._replace(direction=opposite)
        if opposite is not Direction.EITHER and analysed.inference.fits(hop, link):
            turned = replace(relationship, direction=opposite)
            splices = list(print_element(relationship, turned))
            yield Change.nearby(
                hop.relationship.span, f"reversed {relationship.name}", splices, hop.polarity
            )
