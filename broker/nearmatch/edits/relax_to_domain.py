from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import drop_constants
from nearmatch.schema.ontology import Relation


def relax_to_domain(analysed: AnalysedQuery) -> Iterator[Revision]:
    """`(x)-[:ACTED_IN]->({title: 'Dawn'})` becomes `(x:Actor)`."""
    return drop_constants(analysed, Relation.DOMAIN)
