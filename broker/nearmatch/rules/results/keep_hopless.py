from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Expression, Iteration, Not, PatternPredicate, Subquery
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.splices import cut_conjuncts
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects


@detects("absence_needs_hop", Stage.ACCEPTED)
def keep_hopless(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Guess that "has no such neighbour" was meant to keep those that have none at all.

    `WHERE (l)-[:HAS]->() AND NOT (l)-[:HAS]->({name: 'Egg'})` loses its first test.
    """
    for where, _ in find_conditions(analysed.query, analysed.bindings):
        tests = list(where.expression.split())
        denied = {kind for test in tests if _denies(test) for kind in _hops_in(analysed, test)}
        for test in tests:
            hops = _hops_in(analysed, test) if _asks_for_any(analysed, test) else []
            if len(hops) == 1 and hops[0] in denied:
                splices = list(cut_conjuncts(where, {test}.__contains__))
                change = Change.guess(test.span, f"dropped {quoted(test.text)}", splices)
                fact = f"those that have no {'|'.join(hops[0][1])} at all, and so pass the other"
                yield Diagnostic.of(f"This test leaves out {fact}.", change)


def _denies(test: Expression) -> bool:
    return isinstance(test.bare, Not) or (
        isinstance(test.bare, Iteration) and test.bare.function == "none"
    )


def _asks_for_any(analysed: AnalysedQuery, test: Expression) -> bool:
    match test.bare:
        case PatternPredicate() | Subquery(keyword="EXISTS"):
            return not any(test.span.holds(each.span) for each in analysed.comparisons)
    return False


def _hops_in(analysed: AnalysedQuery, test: Expression) -> list[tuple[object, tuple[str, ...]]]:
    """Return each hop of a test, as the node from outside that it hangs on and its types."""
    hops = (hop for hop in analysed.bindings.hops if test.span.holds(hop.relationship.span))
    return [
        (node.root, hop.relationship.types)
        for hop in hops
        for node in (hop.left, hop.right)
        if hop.relationship.types and not test.span.holds(node.root.elements[0].span)
    ]
