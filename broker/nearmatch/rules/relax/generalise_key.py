from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.relax.generalising import is_revised, widenings
from nearmatch.rules.relax.ontology_steps import superkeys
from nearmatch.rules.rule import Change, explores
from nearmatch.rules.splicing import add_inline, cut_filter, name_element, takes_inline


@explores(0.2, keeps=Keeps.QUESTION)
def generalise_key(analysed: AnalysedQuery) -> Iterator[Change]:
    """Accept the keys below this one or its ancestors in an ontology.

    `p.given = 'Cher'` gains `OR p.family = 'Cher'`.
    """
    query, ontology = analysed.query, analysed.ontology
    for comparison in analysed.comparisons:
        key, element = comparison.key, comparison.element
        if not key or comparison.mirrored or comparison.fold or is_revised(query, key.span):
            continue
        if key.subject:
            name, naming = key.subject.text, list[Splice]()
            test = query.text[key.span.end : comparison.span.end]
        elif element and takes_inline(element) and (named := name_element(query, element)):
            (name, naming), test = named, f" = {query[comparison.value_span]}"
        else:
            continue
        options, present = superkeys(ontology, key.text), analysed.inference.keys(key.binding)
        for option, below in widenings(key.text, options, ontology.properties, present):
            condition = f"({' OR '.join(f'{name}.{quote_name(other)}{test}' for other in below)})"
            splices = [Splice(*comparison.span, condition)]
            if element and not key.subject:
                splices = [*naming, *cut_filter(comparison), *add_inline(element, condition)]
            elif comparison.span.start != comparison.subject.start:
                continue
            span, polarity = comparison.span, comparison.polarity
            yield Change.nearby(span, option.description, splices, polarity, penalty=option.penalty)
