from collections.abc import Iterator

from nearmatch.cypher.pattern import Stance
from nearmatch.cypher.splices import Splice
from nearmatch.edits.edit import Revision
from nearmatch.fit.reading import Reading


def remove_type(reading: Reading) -> Iterator[Revision]:
    """Allow any type: `-[r:KNOWS]->` becomes `-[r]->`."""
    for hop in reading.bindings.hops:
        relationship = hop.relationship
        span, formula = relationship.layout.all_names, relationship.formula
        if not span or hop.stance is Stance.NEGATED or (formula and formula.negates):
            continue
        link = reading.inference.link(relationship)._replace(types=reading.walker.types)
        if reading.inference.fits(hop, link):
            description = f"dropped the type {reading.query[span].strip()}"
            yield Revision([Splice(*span)], description, span, hop.stance)
