from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.path_printer import print_element
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.relax.generalising import is_revised, widenings
from nearmatch.rules.relax.ontology_steps import supertypes
from nearmatch.rules.rule import Change, explores


@explores(0.2, keeps=Keeps.QUESTION)
def generalise_type(analysed: AnalysedQuery) -> Iterator[Change]:
    """Accept the types below this one or its ancestors in an ontology.

    `:TRAIN` becomes `:BUS|TRAIN`.
    """
    query, ontology, present = analysed.query, analysed.ontology, analysed.schema.types
    for path in query.pattern.paths:
        for link in path.relationships:
            if not link.types or is_revised(query, link.layout.names[0]):
                continue
            for name, span in zip(link.types, link.layout.names, strict=True):
                options = supertypes(ontology, name)
                for option, below in widenings(name, options, ontology.properties, present):
                    if set(below) <= set(link.types):
                        continue
                    types = tuple(sorted({*link.types} - {name} | {*below}))
                    splices = list(print_element(link, replace(link, types=types)))
                    yield Change.nearby(
                        span, option.description, splices, path.polarity, penalty=option.penalty
                    )
