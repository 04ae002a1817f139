from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.relax.generalising import is_revised, relabel, widenings
from nearmatch.rules.relax.ontology_steps import superclasses
from nearmatch.rules.rule import Change, explores


@explores(0.2, keeps=Keeps.QUESTION)
def generalise_label(analysed: AnalysedQuery) -> Iterator[Change]:
    """Accept the labels below this one or its ancestors in an ontology.

    `:Cat` becomes `:Cat|Dog`.
    """
    ontology, present = analysed.ontology, analysed.schema.labels
    for path in analysed.query.pattern.paths:
        for node, label in ((n, label) for n in path.nodes for label in n.labels):
            if is_revised(analysed.query, span := node.span_of(label)):
                continue
            options = superclasses(ontology, label)
            for option, below in widenings(label, options, ontology.classes, present):
                if splice := relabel(node, node.without(label).labels, below):
                    yield Change.nearby(
                        span, option.description, [splice], path.polarity, penalty=option.penalty
                    )
