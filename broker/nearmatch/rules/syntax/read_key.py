from collections.abc import Iterator, Sequence

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.types import DATE_PARTS
from nearmatch.cypher.expressions import Property, Variable
from nearmatch.cypher.pattern import Element, Node
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, cut_items
from nearmatch.cypher.syntax import Item, Query
from nearmatch.rules.clauses import named
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import (
    elements_before,
    is_parameter,
    keys_read,
    never_declared,
)


@detects("undefined_variable", Stage.REFUSED)
def read_key(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Read a key that stands as a variable: `RETURN born` becomes `RETURN p.born`.

    So too where `{quantity: q}` was meant to declare `q`.
    """
    query = analysed.query
    entries = {e.value: (element, e) for element in query.find(Element) for e in element.properties}
    for written, uses in never_declared(analysed).items():
        if is_parameter(analysed, uses[0]):
            continue
        if uses[0] in entries:
            element, entry = entries[uses[0]]
            # Unless it is used or declared again, the entry was meant as a filter.
            if uses[1:] or written in analysed.aliases:
                spans = [each.span for each in element.properties]
                assert element.layout.map
                cut = cut_items(spans, [span != entry.span for span in spans], element.layout.map)
                reads = _reads(query, element, entry.key, uses[1:])
                message = f"A map compares, and cannot declare the variable {written}."
                description = f"read {entry.key} in the place of {written}"
                change = Change(uses[0].span, description, [*cut, *reads], Confidence.LIKELY)
                yield Diagnostic.of(message, change)
        elif not keys_read(query, uses):
            yield from _of_bare_key(analysed, written, uses)


def _of_bare_key(
    analysed: AnalysedQuery, written: str, uses: Sequence[Variable]
) -> Iterator[Diagnostic]:
    owners = elements_before(analysed, uses[0].span)
    within = [part.span for part in analysed.query.nested if part.span.holds(uses[0].span)]
    for binding in owners:
        element = binding.occurrences[0]
        if key := likeness.nearest_name(
            written, analysed.inference.keys(binding), Likeness.RESPELT
        ):
            is_outer = not all(span.holds(element.span) for span in within)
            change = Change(
                uses[0].span,
                f"read {key} of {element.name}",
                _reads(analysed.query, element, key, uses),
                Confidence.LIKELY,
                penalty=2 + 2 * is_outer,
            )
            yield Diagnostic.of(
                f"The variable {written} is not defined. {element.name} has such a key.", change
            )


def _reads(query: Query, element: Element, key: str, uses: Sequence[Variable]) -> list[Splice]:
    """Put the element's key in the place of each use, until a WITH passes it on by that name."""
    if not uses:
        return []
    variable, splices = named(query, element, "n" if isinstance(element, Node) else "r")
    read = f"{quote_name(variable)}.{quote_name(key)}"
    columns = {item.expression for item in query.find(Item) if item.span == item.expression.span}
    subjects = {each.subject for each in query.find(Property) if each.key not in DATE_PARTS}
    for use in uses:
        if use in subjects:  # It is also taken for the element itself.
            splices.append(Splice(*use.span, quote_name(variable)))
            continue
        splices.append(Splice(*use.span, f"{read} AS {use.text}" if use in columns else read))
        if use in columns:
            break
    return splices
