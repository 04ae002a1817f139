"""How much of its question a query keeps, when a part of it that is valid changes."""

from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from enum import Enum

from nearmatch.analysis.analysed_query import AnalysedQuery, per_query
from nearmatch.analysis.stored_values import RANGES
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import Compare, Expression, Is
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.syntax import Projection, expressions_of
from nearmatch.cypher.tokens import Span
from nearmatch.schema.summary import Count

_FEW = 10
"""So many more matches are few, however few the query has."""


class Keeps(Enum):
    """Each value is the cost of such an edit in a query that has rows."""

    QUESTION = Decimal("1.3")
    """It adds rows, and keeps the subject, all that is returned, and a filter if there was one."""
    OUTLINE = Decimal("1.4")
    """It asks the same of a neighbouring value, or in the other direction."""
    SUBJECT = Decimal("1.7")
    """It returns the same kind of thing, but gives up a filter that the question rests on."""
    SHAPE = Decimal("1.8")
    """It has another type or label, or none."""
    MATCHES = Decimal("2.2")
    """It has the query's matches among many that have little to do with them."""
    NOTHING = Decimal("2.3")


Keeping = Callable[[AnalysedQuery, Span], Keeps]
"""Says what an edit at a spot keeps."""


def without_filter(analysed: AnalysedQuery, dropped: Span) -> Keeps:
    """A condition that is no filter joins the parts of the question, or keeps out gaps."""
    is_dropped = {dropped.holds(span) for span, _ in filters_of(analysed)}
    bounds = [each for each in analysed.comparisons if each.operator in RANGES]
    subjects = [analysed.query[each.subject] for each in bounds]
    is_half_a_range = any(
        dropped.holds(each.span) and subjects.count(analysed.query[each.subject]) > 1
        for each in bounds
    )
    return Keeps.QUESTION if is_dropped == {True, False} and not is_half_a_range else Keeps.SUBJECT


def with_growth(own: Count, grown: Count, *, drops_a_filter: bool) -> Keeps:
    """Say what a rewrite keeps at most, by how far its matches outnumber the query's.

    A filter that is dropped is worth showing even then, for the values that it kept out.
    """
    if not own.exact or grown.at_least <= 2 * own.matches + _FEW:
        return Keeps.QUESTION
    is_swamped = grown.at_least > 10 * (own.matches + _FEW) and not drops_a_filter
    return Keeps.MATCHES if is_swamped else Keeps.SUBJECT


def without_elements(analysed: AnalysedQuery, given_up: Collection[Binding]) -> Keeps:
    """Say what is kept if rows no longer need some nodes and relationships, or their filters."""
    filters = [reads for _, reads in filters_of(analysed)]
    if filters:
        has_more = any(reads.isdisjoint(given_up) for reads in filters)
    else:
        has_more = any(hop.link not in given_up for hop in analysed.bindings.hops)
    return Keeps.QUESTION if has_more else Keeps.MATCHES


def with_other_type(analysed: AnalysedQuery, name: Span) -> Keeps:
    """Under another type, an end that has no label could be anything."""
    hops = (hop for hop in analysed.bindings.hops if hop.relationship.span.holds(name))
    ends = [end for hop in hops for end in (hop.left, hop.right)]
    return of_other_things(analysed) if all(map(analysed.inference.labels, ends)) else Keeps.MATCHES


def of_other_things(analysed: AnalysedQuery) -> Keeps:
    """Rows of another type or label can be told from the query's own, unless they are added up."""
    is_mixed = any(clause.aggregates for clause in analysed.query.find(Projection))
    return Keeps.MATCHES if is_mixed else Keeps.SHAPE


@per_query
def filters_of(analysed: AnalysedQuery) -> Iterator[tuple[Span, set[Binding]]]:
    """Yield each condition that selects rows, with the nodes and relationships that it reads.

    One that only joins two of them, or asks that a value be there, selects none.
    """
    bindings = analysed.bindings
    for binding in bindings.all:
        entries = (entry for element in binding.occurrences for entry in element.properties)
        if binding.polarity is Polarity.REQUIRED:
            yield from ((entry.span, {binding}) for entry in entries)
    for where, _ in find_conditions(analysed.query, bindings):
        for test in where.expression.split() if where.polarity is Polarity.REQUIRED else ():
            reads = elements_in(analysed, test)
            is_guard = isinstance(test.bare, Is) and test.bare.is_negated
            is_join = isinstance(test.bare, Compare) and all(e.uses for e in test.bare.operands)
            if not (is_guard or (is_join and len(reads) > 1)):
                yield test.span, reads


def elements_in(analysed: AnalysedQuery, expression: Expression) -> set[Binding]:
    """Return the nodes and relationships whose variables an expression has."""
    meanings = map(analysed.bindings.scope(expression).get, expression.uses)
    return {meaning.root for meaning in meanings if isinstance(meaning, Binding)}


def is_passed_on(analysed: AnalysedQuery, element: Binding) -> bool:
    """Whether a WITH or a RETURN reads an element."""
    is_starred = element.variable is not None and analysed.query.has_star
    return is_starred or element in _read_by_projections(analysed)


@per_query
def _read_by_projections(analysed: AnalysedQuery) -> set[Binding]:
    read = (each for clause in analysed.query.find(Projection) for each in expressions_of(clause))
    return set[Binding]().union(*(elements_in(analysed, each) for each in read))


def hop_at(analysed: AnalysedQuery, span: Span) -> Hop | None:
    return next((h for h in analysed.bindings.hops if span.holds(h.relationship.span)), None)
