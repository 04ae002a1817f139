from collections.abc import Iterator

from nearmatch.cypher.splices import Splice
from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import DOUBT_PER_STEP, any_of, in_words, widenings
from nearmatch.fit.reading import Reading


def generalise_type(reading: Reading) -> Iterator[Revision]:
    """Go up to a superproperty: `-[:TRAIN]->` becomes `-[:BUS|TRAIN]->`."""
    for path in reading.query.pattern.paths:
        for link in path.relationships:
            for name, span in zip(link.types, link.layout.names, strict=True):
                for above, steps, below in widenings(
                    reading.ontology.properties, name, reading.walker.types
                ):
                    splices, doubt = [Splice(*span, any_of(below))], DOUBT_PER_STEP * steps
                    yield Revision(splices, in_words(name, above), span, path.stance, doubt)
