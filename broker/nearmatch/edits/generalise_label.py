from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import DOUBT_PER_STEP, in_words, is_revised, relabel, widenings


def generalise_label(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Go up to a superclass: `(p:Editor)` becomes `(p:Editor|Journalist)`."""
    for path in analysed.query.pattern.paths:
        for node in path.nodes:
            for label in node.labels:
                if is_revised(analysed.query, node.span_of(label)):
                    continue
                for above, steps, below in widenings(
                    analysed.ontology.classes, label, analysed.walker.labels
                ):
                    if splice := relabel(node, node.without(label).labels, below):
                        words, penalty = in_words(label, above), DOUBT_PER_STEP * steps
                        yield Revision([splice], words, node.span_of(label), path.polarity, penalty)
