from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Revision
from nearmatch.edits.generalising import DOUBT_PER_STEP, any_of, in_words, is_revised, widenings


def generalise_type(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Go up to a superproperty: `-[:TRAIN]->` becomes `-[:BUS|TRAIN]->`."""
    query, hierarchy = analysed.query, analysed.ontology.properties
    for path in query.pattern.paths:
        for link in path.relationships:
            if not link.types or is_revised(query, link.layout.names[0]):
                continue
            written = Span(link.layout.names[0].start, link.layout.names[-1].end)
            for name, span in zip(link.types, link.layout.names, strict=True):
                for above, steps, below in widenings(hierarchy, name, analysed.walker.types):
                    if not set(below) <= set(link.types):
                        splice = Splice(*written, any_of(sorted({*link.types} - {name} | {*below})))
                        penalty = DOUBT_PER_STEP * steps
                        yield Revision(
                            [splice], in_words(name, above), span, path.polarity, penalty
                        )
