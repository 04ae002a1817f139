from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.relax.generalising import drop_constants
from nearmatch.rules.rule import Change, explores
from nearmatch.schema.ontology import Relation


@explores(0.8, keeps=Keeps.SUBJECT)
def relax_to_range(analysed: AnalysedQuery) -> Iterator[Change]:
    """Replace a hop from a constant with its type's range in an ontology.

    `({name: 'Ann'})-[:ACTED_IN]->(x)` becomes `(x:Movie)`.
    """
    return drop_constants(analysed, Relation.RANGE)
