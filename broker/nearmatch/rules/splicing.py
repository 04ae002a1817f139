"""Splices that more than one change needs."""

from collections.abc import Iterator

from nearmatch.cypher.expressions import Literal, Or
from nearmatch.cypher.mentions import Comparison, quote_mark_of
from nearmatch.cypher.pattern import Element, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import render_where
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice, cut_conjuncts, cut_items
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import named


def name_element(query: Query, element: Element) -> tuple[str, list[Splice]] | None:
    """Return an element's variable as Cypher, with the splices that give it one if it has none.

    Return None if it cannot be given one, or if that would add a column.
    """
    is_nested = any(part.span.holds(element.span) for part in query.nested)
    if not element.variable and (query.has_star or is_nested or not element.layout.body):
        return None
    variable, naming = named(query, element, next(fresh_names(query, "n")))
    return quote_name(variable), naming


def cut_filter(comparison: Comparison) -> Iterator[Splice]:
    """Take out a map's entry, or a conjunct."""
    if comparison.where:
        yield from cut_conjuncts(comparison.where, lambda part: part.span.holds(comparison.span))
    elif comparison.element:
        yield from cut_entry(comparison.element, comparison.span)


def cut_entry(element: Element, part: Span) -> Iterator[Splice]:
    """Take out of an element's map the entry that holds a `part` of the text."""
    if element.layout.map:
        spans = [entry.span for entry in element.properties]
        yield from cut_items(spans, [not span.holds(part) for span in spans], element.layout.map)


def add_inline(element: Element, condition: str) -> Iterator[Splice]:
    """Add a conjunct to an element's own WHERE."""
    if element.where:
        start, end = element.where.expression.span
        needs_parentheses = isinstance(element.where.expression, Or)
        yield Splice(start, start, "(" if needs_parentheses else "")
        yield Splice(end, end, f"{')' if needs_parentheses else ''} AND {condition}")
    elif element.layout.body:
        yield Splice(element.layout.body.end, element.layout.body.end, render_where([condition]))


def restate(query: Query, comparison: Comparison, before: str, after: str) -> list[Splice] | None:
    """Replace a comparison with another test: what it compared, between `before` and `after`.

    A map holds only equalities, so its entry becomes an inline WHERE. Return None if the element
    can have no WHERE, or if the comparison is part of a chain such as `1 < n.k < 3`.
    """
    if comparison.where:
        if not set(comparison.span) <= {*comparison.subject, *comparison.value_span}:
            return None
        return [Splice(*comparison.span, before + query[comparison.subject] + after)]
    element, key = comparison.element, comparison.key
    if not (element and key and takes_inline(element) and (name := name_element(query, element))):
        return None
    variable, naming = name
    condition = f"{before}{variable}.{quote_name(key.text)}{after}"
    return [*naming, *cut_filter(comparison), *add_inline(element, condition)]


def takes_inline(element: Element) -> bool:
    """Whether an element may have a WHERE of its own. A relationship with a `*` may not."""
    interval = element.interval if isinstance(element, Relationship) else None
    return interval is None or interval.quantifier


def quote_mark(query: Query, comparison: Comparison) -> str:
    """Return the quote mark that the author used in a comparison, or else anywhere."""
    strings = (each for each in query.find(Literal) if isinstance(each.value, str))
    nearest = min(
        strings, key=lambda s: (not comparison.value_span.holds(s.span), s.span), default=None
    )
    return quote_mark_of(nearest) if nearest else "'"
