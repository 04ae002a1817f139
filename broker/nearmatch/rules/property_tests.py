"""Treat the entry of a map and a comparison in a WHERE alike."""

from collections.abc import Iterator
from dataclasses import dataclass

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Compare, Expression, MapEntry
from nearmatch.cypher.mentions import Comparison, Name, sides_of
from nearmatch.cypher.pattern import Element
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.splicing import add_inline, cut_entry, name_element, takes_inline


@dataclass(frozen=True)
class Test:
    """A subject that is compared with another expression."""

    span: Span
    subject: str
    """As Cypher. For an entry of a map, it has the variable that `naming` gives its element."""
    type: Type
    key: Name | None
    """The key whose value the subject has, if any."""
    operator: str
    other: Expression
    element: Element | None = None
    naming: tuple[Splice, ...] = ()

    def restated(self, condition: str) -> list[Splice]:
        """Put another condition in its place. One with an OR must bring its parentheses."""
        if not (element := self.element):
            return [Splice(*self.span, condition)]
        return [*self.naming, *cut_entry(element, self.span), *add_inline(element, condition)]


def find_tests(analysed: AnalysedQuery) -> Iterator[Test]:
    """Yield each entry of a pattern's map, and each comparison of two sides both ways round."""
    for binding in analysed.bindings.all:
        for element in binding.occurrences:
            for entry in element.properties:
                yield from _of_entry(analysed, element, entry)
    for compare in analysed.query.find(Compare):
        for subject, operator, _, other in sides_of(compare) if len(compare.terms) == 2 else ():
            if subject.text:
                kind, key = analysed.types.of(subject), analysed.key_read_by(subject)
                yield Test(compare.span, subject.text, kind, key, operator, other)


def as_test(analysed: AnalysedQuery, comparison: Comparison) -> Test | None:
    """Return the test that a comparison is, unless it cannot be restated."""
    tests = (test for test in find_tests(analysed) if test.span == comparison.span)
    return next((test for test in tests if not test.other.span.holds(comparison.subject)), None)


def _of_entry(analysed: AnalysedQuery, element: Element, entry: MapEntry) -> Iterator[Test]:
    if takes_inline(element) and (named := name_element(analysed.query, element)):
        key = next(key for key in analysed.keys if key.span == entry.key_span)
        subject, kind = (
            f"{named[0]}.{quote_name(key.text)}",
            analysed.types.of_key(key.binding, key.text),
        )
        yield Test(entry.span, subject, kind, key, "=", entry.value, element, tuple(named[1]))
