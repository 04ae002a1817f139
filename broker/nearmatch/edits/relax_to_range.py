from collections.abc import Iterator

from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import drop_constants
from nearmatch.fit.reading import Reading
from nearmatch.ontology import Relation


def relax_to_range(reading: Reading) -> Iterator[Revision]:
    """`({name: 'Ann'})-[:ACTED_IN]->(x)` becomes `(x:Movie)`."""
    return drop_constants(reading, Relation.RANGE)
