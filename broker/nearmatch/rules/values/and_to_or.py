import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.stored_values import RANGES, kind_of
from nearmatch.cypher.expressions import And, Call, Parameter
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, cut_conjuncts, cut_items
from nearmatch.cypher.tokens import Span
from nearmatch.rules.keeping import is_passed_on
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.splicing import cut_entry, restate

_TESTS: Mapping[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@detects("contradiction", Stage.ACCEPTED)
def and_to_or(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Join with OR what cannot hold at once: `x = 1 AND x = 2` becomes `x = 1 OR x = 2`.

    The tests may also stand in a map, or in different clauses. It is a guess for bounds that may
    be swapped, and for a neighbour that is not returned, since two neighbours may be meant.
    """
    for tests, splices in (*_within_one_and(analysed), *_apart(analysed)):
        span = Span(tests[0].span.start, tests[-1].span.end)
        change = Change(span, "replaced AND with OR", splices, _grade(analysed, tests))
        fact = "so AND makes them never true"
        subject = _subject(analysed, tests[-1])
        yield Diagnostic.of(f"No one {subject} can pass all these tests, {fact}.", change)


def _grade(analysed: AnalysedQuery, tests: Sequence[Comparison]) -> Confidence:
    owner = tests[0].key and tests[0].key.binding
    is_neighbour = owner and owner.all_hops and not is_passed_on(analysed, owner.root)
    may_be_swapped = all(test.operator in RANGES for test in tests)
    return Confidence.GUESS if is_neighbour or may_be_swapped else Confidence.LIKELY


def _within_one_and(analysed: AnalysedQuery) -> Iterator[tuple[list[Comparison], list[Splice]]]:
    for conjunction in analysed.query.find(And):
        by_subject: dict[str, list[Comparison]] = defaultdict(list)
        terms = {term.bare.span: term for term in conjunction.terms}
        for comparison in analysed.comparisons:
            if comparison.span in terms and comparison.compared and comparison.compared.uses:
                by_subject[comparison.compared.text].append(comparison)
        for tests in (tests for tests in by_subject.values() if _contradict(analysed, tests)):
            either = [terms[test.span] for test in tests]
            own = " OR ".join(term.text for term in either)
            kept = [term not in either[1:] for term in conjunction.terms]
            cuts = cut_items([term.span for term in conjunction.terms], kept, conjunction.span)
            is_whole = len(either) == len(terms)
            yield tests, [Splice(*either[0].span, own if is_whole else f"({own})"), *cuts]


def _apart(analysed: AnalysedQuery) -> Iterator[tuple[list[Comparison], list[Splice]]]:
    """Yield the tests of one property that every row must pass. The last takes in the others."""
    query = analysed.query
    by_key: dict[object, list[Comparison]] = defaultdict(list)
    for test in sorted(analysed.comparisons, key=lambda each: each.span):
        is_nested = any(part.span.holds(test.span) for part in query.nested)
        is_conjunct = not test.where or any(
            each.bare.span == test.span for each in test.where.expression.split()
        )
        if test.key and is_conjunct and not is_nested and test.polarity is not Polarity.NEGATED:
            by_key[test.key.binding, test.key.text, test.fold].append(test)
    for *earlier, last in (tests for tests in by_key.values() if _contradict(analysed, tests)):
        subject = _subject(analysed, last)
        *others, own = (f"{subject} {t.operator} {query[t.value_span]}" for t in (*earlier, last))
        before, after = f"({' OR '.join(others)} OR ", f"{own.removeprefix(subject)})"
        if splices := restate(query, last, before, after):
            yield [*earlier, last], [*splices, *_cut_all(earlier)]


def _cut_all(tests: Sequence[Comparison]) -> Iterator[Splice]:
    for where in {id(test.where): test.where for test in tests if test.where}.values():
        yield from cut_conjuncts(where, lambda part: any(part.span.holds(t.span) for t in tests))
    for test in tests:
        yield from cut_entry(test.element, test.span) if test.element and not test.where else ()


def _subject(analysed: AnalysedQuery, test: Comparison) -> str:
    if test.where or not (test.key and test.key.binding.variable):
        return analysed.query[test.subject]
    return f"{quote_name(test.key.binding.variable)}.{quote_name(test.key.text)}"


def _contradict(analysed: AnalysedQuery, tests: list[Comparison]) -> bool:
    if len(tests) < 2 or _may_be_meant(analysed, tests):
        return False
    return all(_excludes(a, b) or _excludes(b, a) for a, b in combinations(tests, 2))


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


def _excludes(one: Comparison, other: Comparison) -> bool:
    ours, theirs = _values(one), _values(other)
    kinds = {kind_of(value) for value in (*ours, *theirs)}
    if not (ours and theirs) or kinds not in ({"text"}, {"number"}, {"boolean"}):
        return False
    match one.operator, other.operator:
        case "=" | "IN", "IN":
            return not any(value in theirs for value in ours)
        case "=" | "IN", test if test in _TESTS and (test == "=" or kinds == {"number"}):
            return not any(_TESTS[test](value, other.value) for value in ours)
        case "STARTS WITH", "STARTS WITH" if kinds == {"text"}:
            return not (one.value.startswith(other.value) or other.value.startswith(one.value))
        case "<" | "<=", ">" | ">=":
            return bool(kinds == {"number"} and one.value < other.value)
    return False


def _values(test: Comparison) -> list[Any]:
    return test.value if test.operator == "IN" and isinstance(test.value, list) else [test.value]
