from collections.abc import Iterator

from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import DOUBT_PER_STEP, in_words, is_revised, relabel, widenings
from nearmatch.fit.reading import Reading


def generalise_label(reading: Reading) -> Iterator[Revision]:
    """Go up to a superclass: `(p:Editor)` becomes `(p:Editor|Journalist)`."""
    for path in reading.query.pattern.paths:
        for node in path.nodes:
            for label in node.labels:
                if is_revised(reading.query, node.span_of(label)):
                    continue
                for above, steps, below in widenings(
                    reading.ontology.classes, label, reading.walker.labels
                ):
                    if splice := relabel(node, node.without(label).labels, below):
                        words, doubt = in_words(label, above), DOUBT_PER_STEP * steps
                        yield Revision([splice], words, node.span_of(label), path.stance, doubt)
