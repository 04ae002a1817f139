from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import is_revised, relabel, widenings
from nearmatch.edits.ontology_steps import superclasses


def generalise_label(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Go up to a superclass: `(p:Editor)` becomes `(p:Editor|Journalist)`."""
    ontology, present = analysed.ontology, analysed.walker.labels
    for path in analysed.query.pattern.paths:
        for node, label in ((n, label) for n in path.nodes for label in n.labels):
            if is_revised(analysed.query, span := node.span_of(label)):
                continue
            options = superclasses(ontology, label)
            for option, below in widenings(label, options, ontology.classes, present):
                if splice := relabel(node, node.without(label).labels, below):
                    yield Revision(
                        [splice], option.description, span, path.polarity, option.penalty
                    )
