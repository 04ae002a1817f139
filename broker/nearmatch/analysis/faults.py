"""The spots of a query that the graph proves wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.syntax import Match
from nearmatch.cypher.tokens import Span


@dataclass(frozen=True)
class Faults:
    spans: tuple[Span, ...] = ()
    """Each place where a change might mend a fault."""
    blocking: bool = False
    """Whether the query can have no match until one of them is mended."""

    def touch(self, span: Span) -> bool:
        return any(map(span.overlaps, self.spans))


def find_faults(analysed: AnalysedQuery) -> Faults:
    found = [*_names(analysed), *_hops(analysed), *_keys(analysed), *_values(analysed)]
    query = analysed.query
    decisive = query.must_match(query.branches[0], query.pattern)[0].span.start
    blocking = len(query.branches) == 1 and any(
        polarity is Polarity.REQUIRED and span.start >= decisive
        for spans, polarity in found
        for span in spans
    )
    return Faults(tuple(span for spans, _ in found for span in spans), blocking)


_Found = Iterator[tuple[list[Span], Polarity]]


def _names(analysed: AnalysedQuery) -> _Found:
    for name in analysed.names:
        if not analysed.is_known(name):
            # Of several types, any one will do.
            is_choice = not name.binding.is_node and len(name.binding.elements[0].layout.names) > 1
            yield [name.span], Polarity.OPTIONAL if is_choice else name.polarity
    for binding in analysed.bindings.all:
        known = analysed.inference.labels(binding) & analysed.walker.labels
        if known and binding.occurrences and not analysed.walker.labelled(known):
            yield _name_spans(binding) + _variable_spans(binding), binding.polarity
        elif not binding.is_node and _repeats_within_a_match(analysed, binding):
            yield _variable_spans(binding), binding.polarity


def _hops(analysed: AnalysedQuery) -> _Found:
    for hop in analysed.bindings.hops:
        if not analysed.inference.fits(hop):
            spans = [hop.relationship.span, *_name_spans(hop.left), *_name_spans(hop.right)]
            yield spans + (_variable_spans(hop.left) if hop.left is hop.right else []), hop.polarity


def _keys(analysed: AnalysedQuery) -> _Found:
    compared = {comparison.key: comparison for comparison in analysed.comparisons}
    for key in analysed.missing_keys:
        comparison = compared.get(key)
        polarity = comparison.polarity if comparison else Polarity.OPTIONAL
        # A key that no label has is no evidence against this one.
        groups = [
            *analysed.walker.summary.nodes.values(),
            *analysed.walker.summary.relationships.values(),
        ]
        elsewhere = any(key.text in group.keys for group in groups)
        spans = _name_spans(key.binding) if elsewhere else []
        yield [comparison.span if comparison else key.span, *spans], polarity


def _values(analysed: AnalysedQuery) -> _Found:
    for comparison in analysed.comparisons:
        holds = [stored.holds for _, stored in analysed.found(comparison)]
        is_null = comparison.value is None and comparison.operator in ("=", "<>")
        if is_null or not all(holds):
            # The summary cannot see values, so one that is wrong leaves all else open to edits.
            yield [comparison.span], Polarity.OPTIONAL


def _repeats_within_a_match(analysed: AnalysedQuery, relationship: Binding) -> bool:
    """One MATCH never uses a relationship twice."""
    spans = [element.span for element in relationship.occurrences]
    clauses = (
        clause
        for branch in analysed.query.branches
        for clause in branch
        if not (isinstance(clause, Match) and clause.is_repeatable) and not clause.has_next
    )
    return len(spans) > 1 and any(sum(map(clause.span.holds, spans)) > 1 for clause in clauses)


def _name_spans(binding: Binding) -> list[Span]:
    return [e.layout.all_names for e in binding.occurrences if e.layout.all_names]


def _variable_spans(binding: Binding) -> list[Span]:
    return [e.layout.variable for e in binding.occurrences[1:] if e.layout.variable]
