"""The spots of a query that the graph proves wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.pattern import Stance
from nearmatch.cypher.tokens import Span
from nearmatch.fit.reading import Reading


@dataclass(frozen=True)
class Faults:
    spans: tuple[Span, ...] = ()
    """Each place where a change might mend a fault."""
    blocking: bool = False
    """Whether the query can have no match until one of them is mended."""

    def touch(self, span: Span) -> bool:
        return any(map(span.overlaps, self.spans))


def find_faults(reading: Reading) -> Faults:
    found = [*_names(reading), *_hops(reading), *_keys(reading), *_values(reading)]
    query = reading.query
    decisive = query.must_match(query.branches[0], query.pattern)[0].span.start
    blocking = len(query.branches) == 1 and any(
        stance is Stance.REQUIRED and span.start >= decisive
        for spans, stance in found
        for span in spans
    )
    return Faults(tuple(span for spans, _ in found for span in spans), blocking)


_Found = Iterator[tuple[list[Span], Stance]]


def _names(reading: Reading) -> _Found:
    for name in reading.names:
        if not reading.is_known(name):
            # Of several types, any one will do.
            is_choice = not name.binding.is_node and len(name.binding.elements[0].layout.names) > 1
            yield [name.span], Stance.OPTIONAL if is_choice else name.stance
    for binding in reading.bindings.all:
        known = reading.inference.labels(binding) & reading.walker.labels
        if known and binding.occurrences and not reading.walker.labelled(known):
            yield _name_spans(binding) + _variable_spans(binding), binding.stance
        elif not binding.is_node and _repeats_within_a_match(reading, binding):
            yield _variable_spans(binding), binding.stance


def _hops(reading: Reading) -> _Found:
    for hop in reading.bindings.hops:
        if not reading.inference.fits(hop):
            spans = [hop.relationship.span, *_name_spans(hop.left), *_name_spans(hop.right)]
            yield spans + (_variable_spans(hop.left) if hop.left is hop.right else []), hop.stance


def _keys(reading: Reading) -> _Found:
    compared = {comparison.key: comparison for comparison in reading.comparisons}
    for key in reading.missing_keys:
        comparison = compared.get(key)
        stance = comparison.stance if comparison else Stance.OPTIONAL
        # A key that no label has is no evidence against this one.
        groups = [
            *reading.walker.summary.nodes.values(),
            *reading.walker.summary.relationships.values(),
        ]
        elsewhere = any(key.text in group.keys for group in groups)
        spans = _name_spans(key.binding) if elsewhere else []
        yield [comparison.span if comparison else key.span, *spans], stance


def _values(reading: Reading) -> _Found:
    for comparison in reading.comparisons:
        holds = [stored.holds for _, stored in reading.found(comparison)]
        is_null = comparison.value is None and comparison.operator in ("=", "<>")
        if is_null or not all(holds):
            # The summary cannot see values, so one that is wrong leaves all else open to edits.
            yield [comparison.span], Stance.OPTIONAL


def _repeats_within_a_match(reading: Reading, relationship: Binding) -> bool:
    """One MATCH never uses a relationship twice."""
    spans = [element.span for element in relationship.occurrences]
    clauses = (clause for branch in reading.query.branches for clause in branch)
    return len(spans) > 1 and any(sum(map(clause.span.holds, spans)) > 1 for clause in clauses)


def _name_spans(binding: Binding) -> list[Span]:
    return [e.layout.all_names for e in binding.occurrences if e.layout.all_names]


def _variable_spans(binding: Binding) -> list[Span]:
    return [e.layout.variable for e in binding.occurrences[1:] if e.layout.variable]
