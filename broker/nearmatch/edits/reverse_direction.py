from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Direction
from nearmatch.edits.edit import Revision
from nearmatch.edits.splicing import point


def reverse_direction(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Turn an arrow round: `(p)<-[:ACTED_IN]-(m)` becomes `(p)-[:ACTED_IN]->(m)`."""
    for hop in analysed.bindings.hops:
        relationship = hop.relationship
        opposite = relationship.direction.opposite
        link = analysed.inference.link(relationship)._replace(direction=opposite)
        if opposite is not Direction.EITHER and analysed.inference.fits(hop, link):
            splices = list(point(analysed.query, relationship, opposite))
            yield Revision(
                splices, f"reversed {relationship.name}", hop.relationship.span, hop.polarity
            )
