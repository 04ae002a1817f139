"""Choose, among a query's faults, those that are worth a finding."""

from collections.abc import Iterator
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Code, Fault, find_faults
from nearmatch.analysis.hints import missing_colons
from nearmatch.analysis.stored_values import RANGES
from nearmatch.assessment.idioms import has_fallback, is_provided_for
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import Is
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import all_of, any_of, render_node, render_relationship
from nearmatch.cypher.syntax import Projection

OF_STRUCTURE = frozenset(
    {Code.UNKNOWN_LABEL, Code.UNKNOWN_TYPE, Code.LABEL_CLASH, Code.IMPOSSIBLE_HOP, Code.UNKNOWN_KEY}
)
"""The faults that the summary shows, and that a write may therefore end."""


def find_suspects(analysed: AnalysedQuery, *, has_rows: bool) -> list[Fault]:
    """Return the faults that follow from no other, causes first and then from left to right."""
    faults = [*_missing_colons(analysed), *find_faults(analysed).all]
    unknown = {
        fault.subject.binding.root
        for fault in faults
        if isinstance(fault.subject, Name) and fault.code is not Code.UNKNOWN_KEY
    }
    clashing = (fault.subject for fault in faults if fault.code is Code.LABEL_CLASH)
    unknown |= {binding.root for binding in clashing if isinstance(binding, Binding)}
    suspects = (
        fault
        for fault in faults
        if unknown.isdisjoint(binding.root for binding in _rests_on(fault))
        and not _is_harmless(analysed, fault)
        # Rows are a better witness than a summary.
        and not (has_rows and analysed.is_decisive(fault.span, fault.polarity))
    )
    return sorted(suspects, key=lambda fault: (list(Code).index(fault.code), fault.span))


def is_only_shown(analysed: AnalysedQuery, fault: Fault) -> bool:
    """Whether the fault is a key in the last RETURN or in an ORDER BY, and so filters nothing."""
    return fault.code is Code.UNKNOWN_KEY and any(
        (clause.returns and clause in (branch[-1] for branch in analysed.query.branches))
        or (clause.order is not None and clause.order.span.holds(fault.span))
        for clause in analysed.query.find(Projection)
        if clause.span.holds(fault.span)
    )


def blocks(analysed: AnalysedQuery, fault: Fault) -> bool:
    """Whether the query can have no match while it has the fault."""
    if fault.code is Code.UNKNOWN_KEY:
        for test in analysed.decisive_tests(fault.span):
            return not isinstance(test, Is) or test.is_negated
    return analysed.is_decisive(fault.span, fault.polarity)


def compared_with(analysed: AnalysedQuery, comparison: Comparison) -> list[Any]:
    """Return every value that the query compares the same property with."""

    def subject(each: Comparison) -> object:
        return (each.key.text, each.key.binding.root) if each.key else analysed.query[each.subject]

    return [
        value
        for other in analysed.comparisons
        if subject(other) == subject(comparison)
        for value in (other.value if isinstance(other.value, list) else [other.value])
    ]


def counterexample(analysed: AnalysedQuery, fault: Fault) -> str | None:
    """Return clauses that match only if an old summary is wrong about the fault."""

    def node(binding: Binding, variable: str | None = None) -> str:
        return render_node(variable, all_of(sorted(analysed.inference.labels(binding))))

    match fault.code, fault.subject:
        case Code.UNKNOWN_LABEL, Name(label):
            return f"MATCH {render_node(labels=all_of([label]))}"
        case Code.UNKNOWN_TYPE, Name(name):
            return f"MATCH ()-[{any_of([name])}]->()"
        case Code.LABEL_CLASH, Binding() as binding:
            return f"MATCH {node(binding)}"
        case Code.IMPOSSIBLE_HOP, Hop(left=left, right=right, relationship=link):
            arrow = render_relationship(link.direction, None, any_of(link.types), link.interval)
            return f"MATCH {node(left)}{arrow}{node(right)}"
        case Code.UNKNOWN_KEY, Name(key, binding=owner):
            types = () if owner.is_node else owner.all_hops[0].relationship.types
            pattern = node(owner, "n") if owner.is_node else f"()-[n{any_of(types)}]->()"
            return f"MATCH {pattern} WHERE n.{quote_name(key)} IS NOT NULL"
    return None


def _missing_colons(analysed: AnalysedQuery) -> Iterator[Fault]:
    """Yield those that matter: the node's hops, say, do not give it that label anyway."""
    for hint in missing_colons(analysed):
        binding = next(b for b in analysed.bindings.all if b.elements[0].span.holds(hint.span))
        kinds = [names for names, _ in analysed.inference.groups(binding)]
        meant = (hint.suggestion or "").partition(":")[2]
        if not all(meant in map(quote_name, names) for names in kinds):
            yield Fault(Code.MISSING_COLON, binding, hint.span, Polarity.OPTIONAL, value=hint)


def _rests_on(fault: Fault) -> list[Binding]:
    """Return the nodes and relationships whose labels and types the fault takes to be right."""
    match fault.subject:
        case Hop(left=left, link=link, right=right):
            return [left, link, right]
        case Name(binding=binding) if fault.code is Code.UNKNOWN_KEY:
            return [binding]
        case Comparison(key=Name(binding=binding)):
            return [binding]
    return []


def _is_harmless(analysed: AnalysedQuery, fault: Fault) -> bool:
    """Whether the author has allowed for it, or it is only a range that nothing lies in."""
    match fault.code, fault.subject:
        case _, Comparison() as comparison if is_provided_for(analysed, comparison):
            return True
        case Code.UNKNOWN_KEY, _:
            return has_fallback(analysed, fault.span)
        case Code.VALUE_NOT_STORED, Comparison(operator=operator):
            return operator in RANGES or fault.value is None
        case Code.TYPE_CLASH, Comparison() as comparison:
            alike = (v for v in compared_with(analysed, comparison) if str(v) == str(fault.value))
            return any(other != fault.value for other in alike)
    return False
