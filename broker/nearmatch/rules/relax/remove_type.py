from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.path_printer import print_element
from nearmatch.cypher.pattern import Polarity
from nearmatch.rules.keeping import with_other_type
from nearmatch.rules.rule import Change, explores


@explores(1.0, keeps=with_other_type)
def remove_type(analysed: AnalysedQuery) -> Iterator[Change]:
    """Allow any type: `[r:KNOWS]` becomes `[r]`."""
    for hop in analysed.bindings.hops:
        relationship = hop.relationship
        span, label_expression = relationship.layout.all_names, relationship.label_expression
        if (
            not span
            or hop.polarity is Polarity.NEGATED
            or (label_expression and label_expression.negates)
        ):
            continue
        link = analysed.inference.link(relationship)._replace(types=analysed.schema.types)
        if analysed.inference.fits(hop, link):
            description = f"dropped the type {analysed.query[span].strip()}"
            untyped = replace(relationship, types=(), label_expression=None)
            splices = list(print_element(relationship, untyped))
            yield Change.nearby(span, description, splices, hop.polarity)
