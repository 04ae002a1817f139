from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.stored_values import kind_of
from nearmatch.cypher.expressions import And, Call, Parameter
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.splices import Splice, cut_items
from nearmatch.cypher.tokens import Span
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("contradiction", Stage.ACCEPTED)
def and_to_or(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Join with OR what cannot hold at once: `x = 1 AND x = 2` becomes `x = 1 OR x = 2`."""
    query = analysed.query
    for conjunction in query.find(And):
        by_subject: dict[str, list[Comparison]] = defaultdict(list)
        terms = {term.bare.span: term for term in conjunction.terms}
        for comparison in analysed.comparisons:
            if comparison.span in terms and comparison.compared and comparison.compared.uses:
                by_subject[comparison.compared.text].append(comparison)
        for subject, tests in by_subject.items():
            if len(tests) < 2 or _may_be_meant(analysed, tests):
                continue
            if not all(_exclude_each_other(*pair) for pair in combinations(tests, 2)):
                continue
            either = [terms[test.span] for test in tests]
            own = " OR ".join(term.text for term in either)
            is_whole = len(either) == len(terms)
            kept = [term not in either[1:] for term in conjunction.terms]
            cuts = cut_items([term.span for term in conjunction.terms], kept, conjunction.span)
            change = Change(
                Span(either[0].span.start, either[-1].span.end),
                "replaced AND with OR",
                [Splice(*either[0].span, own if is_whole else f"({own})"), *cuts],
                Confidence.LIKELY,
            )
            yield Diagnostic.of(
                f"No one {subject} can pass all these tests, so AND makes them never true.", change
            )


def _may_be_meant(analysed: AnalysedQuery, tests: list[Comparison]) -> bool:
    """Whether the tests exclude each other only by chance, as `x >= $low AND x <= $high` may.

    `x = $one AND x = $other` is not so: it is of no use with any two values.
    """
    query = analysed.query
    draws = (call.span for call in query.find(Call) if call.name == "rand")
    if any(test.subject.holds(draw) for draw in draws for test in tests):
        return True
    parameters = [parameter.span for parameter in query.find(Parameter)]
    given = [test for test in tests if any(map(test.value_span.holds, parameters))]
    return bool(given) and not all(test in given and test.operator == "=" for test in tests)


def _exclude_each_other(one: Comparison, other: Comparison) -> bool:
    kind = kind_of(one.value)
    if kind != kind_of(other.value) or kind not in ("text", "number"):
        return False
    match one.operator, other.operator:
        case "=", "=":
            return bool(one.value != other.value)
        case "STARTS WITH", "STARTS WITH" if kind == "text":
            return not (one.value.startswith(other.value) or other.value.startswith(one.value))
        case "<" | "<=", ">" | ">=":
            return bool(kind == "number" and one.value < other.value)
        case ">" | ">=", "<" | "<=":
            return bool(kind == "number" and one.value > other.value)
    return False
