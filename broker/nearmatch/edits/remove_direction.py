from collections.abc import Iterator

from nearmatch.cypher.pattern import Direction, Stance
from nearmatch.edits.edit import Revision
from nearmatch.edits.splicing import point
from nearmatch.fit.reading import Reading


def remove_direction(reading: Reading) -> Iterator[Revision]:
    """Drop an arrow's head: `(a)-[:KNOWS]->(b)` becomes `(a)-[:KNOWS]-(b)`.

    Unless the graph has the hop both ways round, reversing it says the same and more.
    """
    inference = reading.inference
    for hop in reading.bindings.hops:
        relationship = hop.relationship
        if relationship.direction is Direction.EITHER or hop.stance is Stance.NEGATED:
            continue
        link = inference.link(relationship)
        both_ways = inference.fits(hop) and inference.fits(
            hop, link._replace(direction=link.direction.opposite)
        )
        if both_ways or (
            link.interval and inference.fits(hop, link._replace(direction=Direction.EITHER))
        ):
            splices = list(point(reading.query, relationship, Direction.EITHER))
            description = f"dropped the direction of {relationship.name}"
            yield Revision(splices, description, hop.relationship.span, hop.stance)
