"""Splices that more than one revision needs."""

from collections.abc import Iterator

from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.pattern import Direction, Element, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice, cut_conjuncts, cut_items
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Kind, tokens_in


def point(query: Query, relationship: Relationship, direction: Direction) -> Iterator[Splice]:
    """Make an arrow point in `direction`."""
    body = relationship.layout.body
    outside = [
        t for t in tokens_in(query.tokens, relationship.span) if not (body and body.holds(t.span))
    ]
    yield from (Splice(*token.span) for token in outside if token.key in ("<", ">"))
    first, last = (token for token in outside if token.key == "-")
    if direction is Direction.LEFT:
        yield Splice(first.start, first.start, "<")
    elif direction is Direction.RIGHT:
        yield Splice(last.end, last.end, ">")


def name_element(query: Query, element: Element) -> tuple[str, list[Splice]] | None:
    """Its variable as Cypher, with the splices that give it one if it has none.

    None if it cannot be given one, or if that would add a column.
    """
    if element.layout.variable:
        return query[element.layout.variable], []
    starred = any(isinstance(clause, Projection) and clause.star for clause in query.clauses)
    if starred or not element.layout.body or any(p.span.holds(element.span) for p in query.nested):
        return None
    name, start = next(fresh_names(query, "n")), element.layout.body.start
    return name, [Splice(start, start, name)]


def cut_filter(comparison: Comparison) -> Iterator[Splice]:
    """Take out a map's entry, or a conjunct."""
    if comparison.where:
        yield from cut_conjuncts(comparison.where, lambda part: part.span.holds(comparison.span))
    elif (element := comparison.element) and element.layout.map:
        spans = [entry.span for entry in element.properties]
        yield from cut_items(spans, [span != comparison.span for span in spans], element.layout.map)


def add_inline(element: Element, condition: str) -> Iterator[Splice]:
    """Add a conjunct to an element's own WHERE."""
    if element.where:
        start, end = element.where.expression.span
        needs_parentheses = element.where.expression.connective == "OR"
        yield Splice(start, start, "(" if needs_parentheses else "")
        yield Splice(end, end, f"{')' if needs_parentheses else ''} AND {condition}")
    elif element.layout.body:
        yield Splice(element.layout.body.end, element.layout.body.end, f" WHERE {condition}")


def restate(query: Query, comparison: Comparison, before: str, after: str) -> list[Splice] | None:
    """Put another test in place of a comparison: what it compared, between `before` and `after`.

    A map holds only equalities, so its entry becomes an inline WHERE. None if there can be none.
    """
    if comparison.where:
        is_chained = {comparison.span.start, comparison.span.end} - {
            *comparison.subject,
            *comparison.value_span,
        }
        return (
            None
            if is_chained
            else [Splice(*comparison.span, before + query[comparison.subject] + after)]
        )
    element, key = comparison.element, comparison.key
    if (
        not element
        or not key
        or not takes_inline(element)
        or not (named := name_element(query, element))
    ):
        return None
    condition = f"{before}{named[0]}.{quote_name(key.text)}{after}"
    return [*named[1], *cut_filter(comparison), *add_inline(element, condition)]


def takes_inline(element: Element) -> bool:
    """A relationship with a `*` cannot have a WHERE."""
    interval = element.interval if isinstance(element, Relationship) else None
    return interval is None or interval.quantifier


def quote_mark(query: Query, comparison: Comparison) -> str:
    """The kind of quote that the author used there, or else anywhere."""
    strings = [*tokens_in(query.tokens, comparison.value_span), *query.tokens]
    return next((t.value[0] for t in strings if t.kind is Kind.STRING), "'")
