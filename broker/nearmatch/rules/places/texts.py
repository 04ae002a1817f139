"""Follow a text that a query does not find to the key under which a place has it."""

from collections.abc import Iterator
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.holders import Holder, holders_of, owners_like
from nearmatch.analysis.lookups import Column
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.splices import Splice
from nearmatch.rules.places.reads import rewrite_reads
from nearmatch.rules.places.search import Place
from nearmatch.rules.rule import Change, Confidence
from nearmatch.rules.splicing import quote_mark


class Sought(NamedTuple):
    """A text that a comparison looks for under a key."""

    comparison: Comparison
    key: Name
    text: str
    is_item: bool = False
    """Whether it is an item of an IN, none of whose items is found."""


def sought_text(analysed: AnalysedQuery, mismatch: Mismatch) -> Sought | None:
    """Return the text that the comparison or the key of a mismatch is asked to have, if any."""
    for comparison in analysed.comparisons:
        key, value = comparison.key, comparison.value
        if not key or comparison.fold or mismatch.subject not in (comparison, key):
            continue
        if comparison.operator == "=" and isinstance(value, str) and len(value) > 1:
            return Sought(comparison, key, value)
        is_missed = not any(stored.holds for _, stored in analysed.found(comparison))
        if comparison.operator == "IN" and isinstance(mismatch.value, str) and is_missed:
            return Sought(comparison, key, mismatch.value, is_item=True)
    return None


def holders_at(analysed: AnalysedQuery, place: Place, text: str) -> list[Holder]:
    """Ask under which keys a place has a text, or else what is nearest to it."""
    if place.label:
        return holders_of(analysed, Column(True, (place.label,), "", 0), text)
    owners = owners_like(analysed, place.binding)
    return holders_of(analysed, owners, text) if owners else []


def follow_text(analysed: AnalysedQuery, sought: Sought, place: Place) -> Iterator[Change]:
    """Yield a guess for each key under which a place has the text."""
    comparison, key, text, is_item = sought
    for holder in holders_at(analysed, place, text):
        # On another element, a typo or a number is likely to be found by chance.
        if place.variable and (holder.distance or (are_numbers([text]) and holder.key != key.text)):
            continue
        splices = rewrite_reads(analysed, place, {key: holder.key})
        if not splices or (is_item and holder.distance):
            continue
        stored = render(holder.value, quote_mark(analysed.query, comparison))
        if holder.distance:
            splices.append(Splice(*comparison.value_span, stored))
        where = f"under {holder.key} of {place.name}"
        yield Change(
            comparison.span,
            f"looked for {'these values' if is_item else stored} {where}",
            splices,
            Confidence.GUESS,
            penalty=holder.distance,
            reason=f"{stored} is stored {where}.",
        )
