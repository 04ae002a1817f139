from collections.abc import Iterator

from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import drop_constants
from nearmatch.fit.reading import Reading
from nearmatch.ontology import Relation


def relax_to_domain(reading: Reading) -> Iterator[Revision]:
    """`(x)-[:ACTED_IN]->({title: 'Dawn'})` becomes `(x:Actor)`."""
    return drop_constants(reading, Relation.DOMAIN)
