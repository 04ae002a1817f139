from collections.abc import Iterator

from nearmatch.cypher.pattern import Direction
from nearmatch.edits.edit import Revision
from nearmatch.edits.splicing import point
from nearmatch.fit.reading import Reading


def reverse_direction(reading: Reading) -> Iterator[Revision]:
    """Turn an arrow round: `(p)<-[:ACTED_IN]-(m)` becomes `(p)-[:ACTED_IN]->(m)`."""
    for hop in reading.bindings.hops:
        relationship = hop.relationship
        opposite = relationship.direction.opposite
        link = reading.inference.link(relationship)._replace(direction=opposite)
        if opposite is not Direction.EITHER and reading.inference.fits(hop, link):
            splices = list(point(reading.query, relationship, opposite))
            yield Revision(
                splices, f"reversed {relationship.name}", hop.relationship.span, hop.stance
            )
