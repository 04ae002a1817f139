from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import drop_constants
from nearmatch.schema.ontology import Relation


def relax_to_range(analysed: AnalysedQuery) -> Iterator[Revision]:
    """`({name: 'Ann'})-[:ACTED_IN]->(x)` becomes `(x:Movie)`."""
    return drop_constants(analysed, Relation.RANGE)
