"""Recognise keys and comparisons that match nothing by design."""

from contextlib import suppress

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Call, Compare, Is, Or, Parameter
from nearmatch.cypher.mentions import Comparison, sides_of
from nearmatch.cypher.tokens import Span


def has_fallback(analysed: AnalysedQuery, key: Span) -> bool:
    """Whether a key is one of several in a `coalesce`, or a flag with a default."""
    return any(
        other.uses or other.text.lower() in ("true", "false")
        for call in analysed.query.find(Call)
        if call.name == "coalesce" and call.span.holds(key)
        for other in call.arguments
        if not other.span.holds(key)
    )


def is_provided_for(analysed: AnalysedQuery, comparison: Comparison) -> bool:
    """Whether the query shows that its author expects the comparison to fail."""
    return _is_switched_off(analysed, comparison) or _is_found_elsewhere(analysed, comparison)


def _is_switched_off(analysed: AnalysedQuery, comparison: Comparison) -> bool:
    """Whether a parameter has a value that the query tests for: `$c IS NULL OR p.colour = $c`."""
    query = analysed.query
    names = {p.text for p in query.find(Parameter) if comparison.span.holds(p.span)}
    null_tested = {test.subject.text for test in query.find(Is) if test.test == "NULL"}
    if comparison.value is None:
        return not names.isdisjoint(null_tested)
    for test in query.find(Compare):
        for subject, operator, _, other in sides_of(test):
            if subject.text in names and operator in ("=", "<>"):
                with suppress(NotConstantError):
                    if read_constant(other, analysed.params) == comparison.value:
                        return True
    return False


def _is_found_elsewhere(analysed: AnalysedQuery, comparison: Comparison) -> bool:
    """Whether one value is sought under several keys, and is stored under another of them."""
    choices = [each.span for each in analysed.query.find(Or) if each.span.holds(comparison.span)]
    return any(
        other.value == comparison.value
        and other.key.text != comparison.key.text
        and any(choice.holds(other.span) for choice in choices)
        and any(stored.holds for _, stored in analysed.found(other))
        for other in analysed.comparisons
        if other.key and comparison.key
    )
