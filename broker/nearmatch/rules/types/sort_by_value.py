from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import sample_of
from nearmatch.analysis.stored_values import RANGES
from nearmatch.analysis.text_formats import are_numbers, date_format, number_in
from nearmatch.analysis.types import Type
from nearmatch.cypher.constants import NotConstantError, read_constant, render
from nearmatch.cypher.expressions import Call
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.tokens import Span
from nearmatch.rules.property_tests import Test, find_tests
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.conversions import as_moment, as_number, format_of


@detects("ordered_as_text", Stage.ACCEPTED)
def sort_by_value(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Order numbers and dates that are stored as text by their value, and not by their spelling.

    `ORDER BY o.freight` becomes `ORDER BY toFloat(o.freight)`. So too in `min`, `max` and a range.
    """
    query = analysed.query
    sorted_by = [k.expression for c in query.find(Projection) if c.order for k in c.order.keys]
    extremes = [
        a for call in query.find(Call) if call.name in ("min", "max") for a in call.arguments
    ]
    for text in (*extremes, *sorted_by):
        key = analysed.key_read_by(text)
        if key and (found := _by_value(analysed, key, text.text)):
            needs = Evidence.CHANGES_ORDER if text in sorted_by else Evidence.CHANGES_ROWS
            yield _diagnostic(
                text.span, text.text, found, [Splice(*text.span, found.cypher)], needs
            )
    for test in find_tests(analysed):
        if test.operator in RANGES and test.key and test.type is Type.STRING:
            yield from _of_range(analysed, test, test.key)


class _Reading(NamedTuple):
    cypher: str
    noun: str
    fact: str


def _by_value(
    analysed: AnalysedQuery, key: Name, text: str, bound: Mapping[str, Any] | None = None
) -> _Reading | None:
    """Return None unless some stored texts sort otherwise than their values.

    `bound` has the text that they are compared with, and its value.
    """
    if likeness.words(key.text)[-1:] == ("id",):
        return None  # Any order of ids is as good as another.
    order: Callable[[str], Any]
    if own := as_number(analysed, key, text):
        order, noun = number_in, "numbers"
    elif (written := format_of(analysed, key)) and not written.is_iso:
        order, noun, own = written.iso, "dates", as_moment(analysed, key, text, "date")
    else:
        return None
    values: dict[str, Any] = {each: order(each) for each in sample_of(analysed, key)}
    values |= {t: v for t, v in (bound or {}).items() if isinstance(v, str) == (noun == "dates")}
    wrong = next(((a, b) for a, b in pairwise(sorted(values)) if values[a] > values[b]), None)
    if not (own and wrong):
        return None
    return _Reading(own, noun, f"As text, {render(wrong[0])} comes before {render(wrong[1])}.")


def _of_range(analysed: AnalysedQuery, test: Test, key: Name) -> Iterator[Diagnostic]:
    if other_key := analysed.key_read_by(test.other):
        found, other = (
            _by_value(analysed, key, test.subject),
            _by_value(analysed, other_key, test.other.text),
        )
        bound = other.cypher if found and other and found.noun == other.noun else None
    else:
        found, bound = _with_constant(analysed, test, key)
    if found and bound:
        own = f"{found.cypher} {test.operator} {bound}"
        yield _diagnostic(
            test.span,
            test.subject,
            found._replace(cypher=own),
            test.restated(own),
            Evidence.CHANGES_ROWS,
        )


def _with_constant(
    analysed: AnalysedQuery, test: Test, key: Name
) -> tuple[_Reading | None, str | None]:
    try:
        value = read_constant(test.other, analysed.params)
    except NotConstantError:
        return None, None
    if are_numbers([value]):
        found = _by_value(analysed, key, test.subject, {value: number_in(value)})
        return found, value if found and found.noun == "numbers" else None
    written = date_format([value, *sample_of(analysed, key)]) or date_format([value])
    if not written:
        return None, None
    found = _by_value(analysed, key, test.subject, {value: written.iso(value)})
    if found and found.noun == "dates":
        return found, f"date({render(written.iso(value)[:10])})"
    return None, None


def _diagnostic(
    span: Span, subject: str, found: _Reading, splices: Sequence[Splice], needs: Evidence
) -> Diagnostic:
    message = f"{subject} has {found.noun} that are stored as text, and so are ordered as text."
    description = f"wrote {found.cypher}"
    change = Change(span, description, splices, Confidence.GUESS, needs=needs, fact=found.fact)
    return Diagnostic.of(message, change)
