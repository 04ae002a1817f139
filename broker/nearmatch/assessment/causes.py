"""Choose, among a query's mismatches, those that are worth telling."""

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch, find_mismatches
from nearmatch.analysis.stored_values import RANGES
from nearmatch.assessment.idioms import has_fallback, is_provided_for
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import Is
from nearmatch.cypher.holes import is_unknown
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import all_of, any_of, render_node, render_relationship


def find_causes(analysed: AnalysedQuery, *, has_rows: bool) -> list[Mismatch]:
    """Return the mismatches that follow from no other, causes first and then from left to right."""
    mismatches = find_mismatches(analysed).all
    unknown = {
        mismatch.subject.binding.root
        for mismatch in mismatches
        if isinstance(mismatch.subject, Name) and mismatch.code is not Code.UNKNOWN_KEY
    }
    clashing = (mismatch.subject for mismatch in mismatches if mismatch.code is Code.LABEL_CLASH)
    unknown |= {binding.root for binding in clashing if isinstance(binding, Binding)}
    unknown |= {binding.root for binding in analysed.bindings.all if binding.is_unknown}
    causes = (
        mismatch
        for mismatch in mismatches
        if unknown.isdisjoint(binding.root for binding in _rests_on(mismatch))
        and not _is_harmless(analysed, mismatch)
        # Rows are better evidence than a summary.
        and not (has_rows and analysed.is_decisive(mismatch.span, mismatch.polarity))
    )
    return sorted(causes, key=lambda mismatch: (list(Code).index(mismatch.code), mismatch.span))


def blocks(analysed: AnalysedQuery, mismatch: Mismatch) -> bool:
    """Whether the query can have no match while it has the mismatch."""
    if mismatch.code is Code.UNKNOWN_KEY:
        for test in analysed.decisive_tests(mismatch.span):
            return not isinstance(test, Is) or test.is_negated
    return analysed.is_decisive(mismatch.span, mismatch.polarity)


def counterexample(analysed: AnalysedQuery, mismatch: Mismatch) -> str | None:
    """Return clauses that match only if an old summary is wrong about the mismatch."""

    def node(binding: Binding, variable: str | None = None) -> str:
        return render_node(variable, all_of(sorted(analysed.inference.labels(binding))))

    match mismatch.code, mismatch.subject:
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


def _rests_on(mismatch: Mismatch) -> list[Binding]:
    """Return the nodes and relationships whose labels and types the mismatch takes to be right."""
    match mismatch.subject:
        case Hop(left=left, link=link, right=right):
            return [left, link, right]
        case Name(binding=binding) if mismatch.code is Code.UNKNOWN_KEY:
            return [binding]
        case Comparison(key=Name(binding=binding)):
            return [binding]
    return []


def _is_harmless(analysed: AnalysedQuery, mismatch: Mismatch) -> bool:
    """Whether the author has allowed for it, or it is only a range that nothing lies in."""
    match mismatch.code, mismatch.subject:
        case _, Name(text) if is_unknown(text):
            return True
        case Code.MISSING_COLON, Binding() as binding:  # Its hops may give it that label anyway.
            meant, kinds = mismatch.value.partition(":")[2], analysed.inference.groups(binding)
            return all(meant in map(quote_name, names) for names, _ in kinds)
        case _, Comparison(key=Name() as key) if analysed.will_be_written(key):
            return True
        case _, Comparison() as comparison if is_provided_for(analysed, comparison):
            return True
        case Code.UNKNOWN_KEY, _:
            return has_fallback(analysed, mismatch.span)
        case Code.VALUE_NOT_STORED, Comparison(operator=operator):
            return operator in RANGES or mismatch.value is None
        case Code.TYPE_CLASH, Comparison() as comparison:
            alike = (v for v in analysed.compared_with(comparison) if str(v) == str(mismatch.value))
            return any(other != mismatch.value for other in alike)
    return False
