from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import sample_of
from nearmatch.analysis.stored_values import RANGES
from nearmatch.analysis.text_formats import are_numbers, date_format, number_in
from nearmatch.analysis.types import Type
from nearmatch.cypher.constants import render
from nearmatch.cypher.syntax import Projection
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.coercion import Operand, coerce
from nearmatch.rules.types.expectations import Expectation, Role, find_expectations

_NOUNS = {Type.FLOAT: "numbers", Type.DATE: "dates"}


@detects("ordered_as_text", Stage.ACCEPTED)
def sort_by_value(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Order numbers and dates that are stored as text by their value, and not by their spelling.

    `ORDER BY o.freight` becomes `ORDER BY toFloat(o.freight)`, and so too in `min`, `max` and a
    range. It is always a guess, and leaves alone a key that ends in `id`.
    """
    tests = find_expectations(analysed, Role.COMPARED)
    ranges = (t for t in tests if t.operator in RANGES and (t.other.key or t.other.value))
    for place, wanted in product([*find_expectations(analysed, Role.ORDERED), *ranges], _NOUNS):
        fact = _misorder(analysed, place.operand, wanted, place.other.value)
        if fact and (new := _by_value(analysed, place, wanted)):
            is_sort_key = isinstance(place.parent, Projection)
            needs = Evidence.CHANGES_ORDER if is_sort_key else Evidence.CHANGES_ROWS
            yield Diagnostic.of(
                f"{place.operand.text} has {_NOUNS[wanted]} that are stored as text, "
                "and so are ordered as text.",
                replace(place.rewritten(new, Confidence.GUESS, needs), fact=fact),
            )


def _by_value(analysed: AnalysedQuery, place: Expectation, wanted: Type) -> str | None:
    """Return Cypher for the operand, or for both sides of a range, as numbers or as dates."""
    new, other = coerce(analysed, place.operand, wanted), place.other
    if not (new and place.operator):
        return new
    if other.key:
        bound = _misorder(analysed, other, wanted) and coerce(analysed, other, wanted)
    else:
        value = _values(analysed, place.operand, wanted, other.value)[other.value]
        bound = other.value if wanted is Type.FLOAT else f"date({render(value[:10])})"
    return f"{new} {place.operator} {bound}" if bound else None


def _misorder(analysed: AnalysedQuery, operand: Operand, wanted: Type, bound: Any = None) -> str:
    """Return a sentence on two texts that sort otherwise than their values, if there are such."""
    values = _values(analysed, operand, wanted, bound)
    for first, second in pairwise(sorted(values)):
        if values[first] > values[second]:
            return f"As text, {render(first)} comes before {render(second)}."
    return ""


def _values(analysed: AnalysedQuery, operand: Operand, wanted: Type, bound: Any) -> dict[str, Any]:
    """Return what some stored texts and any `bound` spell, or nothing unless all are `wanted`."""
    key = operand.key
    if not key or operand.type is not Type.STRING or likeness.words(key.text)[-1:] == ("id",):
        return {}
    stored, bounds = sample_of(analysed, key), [] if bound is None else [bound]
    if wanted is Type.FLOAT:
        texts = stored + bounds
        return {text: number_in(text) for text in texts} if are_numbers(texts) else {}
    # The bound may be written as the stored dates are, or in another way.
    written, own = date_format(stored), date_format(stored + bounds) or date_format(bounds)
    if not (written and own) or written.is_iso:
        return {}
    return {text: written.iso(text) for text in stored} | {text: own.iso(text) for text in bounds}
