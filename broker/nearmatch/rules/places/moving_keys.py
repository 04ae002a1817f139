"""What the repairs share that take a key from one element to another."""

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.cypher.expressions import Nested, PatternPredicate
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.pattern import Element
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, cut_items
from nearmatch.cypher.syntax import CallSubquery
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import add_condition, barriers, match_around, passed_on


def uses_of(analysed: AnalysedQuery, key: Name) -> list[Name]:
    """Return every use of a key on the same node or relationship."""
    return [k for k in analysed.keys if k.text == key.text and k.binding.root is key.binding.root]


def sought_text(analysed: AnalysedQuery, mismatch: Mismatch) -> tuple[Comparison, Name, str] | None:
    """Return the comparison of a mismatch, with its key, if that is asked to equal a text."""
    for comparison in analysed.comparisons:
        match comparison:
            case Comparison(key=Name() as key, operator="=", value=str(text), fold=""):
                if mismatch.subject in (comparison, key) and len(text) > 1:
                    return comparison, key, text
    return None


def is_visible_to(analysed: AnalysedQuery, element: Element, use: Span) -> bool:
    """Whether the element's variable can reach a place, if each WITH between passes it on."""
    query, span = analysed.query, element.span
    inner = (part.span for part in (*query.find(Nested), *query.find(CallSubquery)))
    branches = (Span(branch[0].span.start, branch[-1].span.end) for branch in query.branches)
    is_bare_test = any(test.span.holds(span) for test in query.find(PatternPredicate))
    return (
        match_around(query, element).span.start <= use.start
        and any(branch.holds(span) and branch.holds(use) for branch in branches)
        and not any(part.holds(span) and not part.holds(use) for part in inner)
        and not (is_bare_test and element.variable is None)
        # One more variable would change what an aggregate groups by.
        and not any(
            clause.aggregates and element.variable not in clause.binds
            for clause in barriers(query, span, use)
        )
    )


def read_of(
    analysed: AnalysedQuery, use: Name, variable: str, key: str, declared: Span
) -> list[Splice]:
    """Have a use of a key read another key, of another variable. Return nothing if it cannot."""
    query = analysed.query
    read = f"{quote_name(variable)}.{quote_name(key)}"
    if use.subject:
        splice = Splice(use.subject.span.start, use.span.end, read)
        return [*passed_on(barriers(query, declared, use.span), variable), splice]
    for element in use.binding.occurrences:
        for entry in element.properties:
            if entry.key_span == use.span and element.layout.map:
                spans = [each.span for each in element.properties]
                cut = cut_items(spans, [span != entry.span for span in spans], element.layout.map)
                condition = f"{read} = {entry.value.text}"
                return [*cut, *add_condition(query, match_around(query, element), condition)]
    return []
