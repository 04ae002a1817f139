"""The spots at which a query does not fit the graph, or can never be true."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness, nearest_name
from nearmatch.analysis.stored_values import clashes, kind_of
from nearmatch.analysis.types import MOMENTS, NUMBERS, Type
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import Call
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Match, Projection, Query
from nearmatch.cypher.tokens import Span
from nearmatch.schema.summary import NameKind, SchemaName

Subject = TypeVar("Subject", Name, Binding, Hop, Comparison)


class Code(StrEnum):
    """The kinds of mismatch. One may cause later ones, as a wrong label rules out a hop."""

    MISSING_COLON = "missing_colon"
    UNKNOWN_LABEL = "unknown_label"
    UNKNOWN_TYPE = "unknown_type"
    LABEL_CLASH = "label_clash"
    REPEATED_RELATIONSHIP = "repeated_relationship"
    IMPOSSIBLE_HOP = "impossible_hop"
    UNKNOWN_KEY = "unknown_key"
    NULL_COMPARISON = "null_comparison"
    TYPE_CLASH = "type_clash"
    VALUE_NOT_STORED = "value_not_stored"


OF_VALUES = frozenset({Code.NULL_COMPARISON, Code.TYPE_CLASH, Code.VALUE_NOT_STORED})
OF_STRUCTURE = frozenset(
    {Code.UNKNOWN_LABEL, Code.UNKNOWN_TYPE, Code.LABEL_CLASH, Code.IMPOSSIBLE_HOP, Code.UNKNOWN_KEY}
)
"""The mismatches that the summary shows, and that a write may therefore end."""
_NAME_KINDS: Mapping[Code, NameKind] = {
    Code.UNKNOWN_LABEL: "label",
    Code.UNKNOWN_TYPE: "type",
    Code.UNKNOWN_KEY: "key",
}


@dataclass(frozen=True, eq=False)
class Mismatch:
    code: Code
    subject: Name | Binding | Hop | Comparison
    span: Span
    polarity: Polarity
    spots: Sequence[Span] = ()
    """The places at which a change might mend it, and so has no surcharge."""
    value: Any = None
    """The value of a comparison that is not found, or the text that has the missing colon."""
    filters: bool = True
    """False for a key that the last RETURN or an ORDER BY only shows or sorts by."""
    is_gone: bool = False
    """Whether it is about a name that the graph once had."""

    def about(self, kind: type[Subject]) -> Subject:
        """Return the subject, whose type the code tells."""
        assert isinstance(self.subject, kind)
        return self.subject

    @property
    def name(self) -> SchemaName | None:
        """The label, type or key that the graph lacks, if that is the mismatch."""
        kind = _NAME_KINDS.get(self.code)
        return (
            SchemaName(kind, self.subject.text) if kind and isinstance(self.subject, Name) else None
        )


@dataclass(frozen=True)
class Mismatches:
    all: tuple[Mismatch, ...] = ()
    blocking: int = 0
    """How many of them the summary shows to leave the query without a match."""

    def touch(self, span: Span) -> bool:
        return any(span.overlaps(spot) for mismatch in self.all for spot in mismatch.spots)


def find_mismatches(analysed: AnalysedQuery) -> Mismatches:
    """Return the mismatches that the summary and the stored values show."""
    finders = _colons, _names, _hops, _keys, _values
    found = tuple(mismatch for find in finders for mismatch in find(analysed))
    # The summary cannot see values, so one that is wrong leaves all else open to edits.
    blocking = {
        # One change mends a name wherever it stands.
        mismatch.subject.text if isinstance(mismatch.subject, Name) else mismatch
        for mismatch in found
        if mismatch.code not in OF_VALUES
        and any(analysed.is_decisive(spot, mismatch.polarity) for spot in mismatch.spots)
    }
    return Mismatches(found, len(blocking))


def _colons(analysed: AnalysedQuery) -> Iterator[Mismatch]:
    """Yield each variable that is spelt like a label or a type, and has none itself."""
    for binding in analysed.bindings.all:
        variable, span = binding.elements[0].variable, binding.elements[0].layout.variable
        has_names = any(element.layout.all_names for element in binding.elements)
        if binding.outer or has_names or not (variable and span):
            continue
        known = analysed.schema.labels if binding.is_node else analysed.schema.types
        # `(person)` is an ordinary variable, unless the label is spelt just so.
        respelt = nearest_name(variable, known, Likeness.RESPELT) if variable[0].isupper() else None
        if meant := variable if variable in known else respelt:
            kept = analysed.query[span] if analysed.query.mentions[variable] > 1 else ""
            text = f"{kept}:{quote_name(meant)}"
            yield Mismatch(Code.MISSING_COLON, binding, span, Polarity.OPTIONAL, value=text)


def _names(analysed: AnalysedQuery) -> Iterator[Mismatch]:
    for name in analysed.names:
        if not analysed.is_known(name):
            code = Code.UNKNOWN_LABEL if name.binding.is_node else Code.UNKNOWN_TYPE
            # Of several types, any one will do.
            is_choice = not name.binding.is_node and len(name.binding.elements[0].layout.names) > 1
            polarity = (
                Polarity.OPTIONAL if is_choice or name.binding.may_be_empty else name.polarity
            )
            yield Mismatch(code, name, name.span, polarity, [name.span])
    for binding in analysed.bindings.all:
        known = analysed.inference.labels(binding) & analysed.schema.labels
        if known and binding.occurrences and not analysed.schema.labelled(known):
            code, spots = Code.LABEL_CLASH, _name_spans(binding) + _variable_spans(binding)
        elif not binding.is_node and _repeats_within_a_match(analysed, binding):
            code, spots = Code.REPEATED_RELATIONSHIP, _variable_spans(binding)
        else:
            continue
        yield Mismatch(code, binding, binding.occurrences[-1].span, binding.polarity, spots)


def _hops(analysed: AnalysedQuery) -> Iterator[Mismatch]:
    for hop in analysed.bindings.hops:
        if not analysed.inference.fits(hop):
            spots = [hop.relationship.span, *_name_spans(hop.left), *_name_spans(hop.right)]
            spots += _variable_spans(hop.left) if hop.left is hop.right else []
            yield Mismatch(Code.IMPOSSIBLE_HOP, hop, hop.relationship.span, hop.polarity, spots)


def _keys(analysed: AnalysedQuery) -> Iterator[Mismatch]:
    compared = {comparison.key: comparison for comparison in analysed.comparisons}
    for key in analysed.missing_keys:
        comparison = compared.get(key)
        spots = [comparison.span if comparison else key.span]
        # A key that no label has is no evidence against this one.
        if key.text in analysed.schema.summary.names["key"]:
            spots += _name_spans(key.binding)
        polarity = comparison.polarity if comparison else Polarity.OPTIONAL
        filters = not _is_only_shown(analysed.query, key.span)
        yield Mismatch(Code.UNKNOWN_KEY, key, key.span, polarity, spots, filters=filters)


def _is_only_shown(query: Query, key: Span) -> bool:
    totals = (call for call in query.find(Call) if call.is_aggregate and call.name != "collect")
    if any(call.span.holds(key) for call in totals):
        return False  # It gives a plausible 0.
    results = [branch[-1] for branch in query.branches]
    return any(
        (clause.returns and clause in results) or (clause.order and clause.order.span.holds(key))
        for clause in query.find(Projection)
        if clause.span.holds(key)
    )


def _values(analysed: AnalysedQuery) -> Iterator[Mismatch]:
    for comparison in analysed.comparisons:
        span, polarity, found = comparison.span, comparison.polarity, analysed.found(comparison)
        if comparison.value is None and comparison.operator in ("=", "<>"):
            yield Mismatch(Code.NULL_COMPARISON, comparison, span, polarity, [span])
        elif _clashes_by_type(analysed, comparison):
            yield Mismatch(Code.TYPE_CLASH, comparison, span, polarity, value=comparison.value)
        if any(stored.holds for _, stored in found):
            polarity = max(polarity, Polarity.OPTIONAL)  # Of a list's items, any one will do.
        for value, stored in found:
            if not stored.holds:
                is_clash = clashes(comparison, value, stored)
                code = Code.TYPE_CLASH if is_clash else Code.VALUE_NOT_STORED
                # The value may be written in an earlier clause.
                at = span if span.holds(comparison.value_span) else comparison.value_span
                yield Mismatch(code, comparison, at, polarity, [span, at], value)


def _clashes_by_type(analysed: AnalysedQuery, comparison: Comparison) -> bool:
    """Whether a computed number or date is compared with a text, or a text with a number."""
    if comparison.key or not comparison.compared or comparison.operator in ("IN", "HAS", "<>"):
        return False
    computed, given = analysed.types.of(comparison.compared), kind_of(comparison.value)
    return (computed in NUMBERS | MOMENTS and given == "text") or (computed, given) == (
        Type.STRING,
        "number",
    )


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
