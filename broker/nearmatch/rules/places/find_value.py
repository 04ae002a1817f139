from collections.abc import Iterator
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.holders import Holder, holders_of, owners_like
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.splices import Splice
from nearmatch.rules.clauses import named
from nearmatch.rules.places.moving_keys import is_visible_to, read_of, sought_text
from nearmatch.rules.rule import Change, Confidence, fixes
from nearmatch.rules.splicing import quote_mark

_MAX_ELEMENTS = 6


@fixes(Code.VALUE_NOT_STORED, Code.TYPE_CLASH, Code.UNKNOWN_KEY, cost=0.3, only_guesses=True)
def find_value(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Look for a text where it is stored: under another key, or on another element of the pattern.

    `m.name = 'shop.Parser'` becomes `m.path = 'shop.Parser'`.
    """
    yield from _of_list(analysed, mismatch)
    if not (sought := sought_text(analysed, mismatch)):
        return
    comparison, key, text = sought
    for owner in (key.binding, *islice(_other_elements(analysed, key), _MAX_ELEMENTS)):
        owners, name = owners_like(analysed, owner), owner.elements[0].name
        for holder in holders_of(analysed, owners, text) if owners else ():
            stored = render(holder.value, quote_mark(analysed.query, comparison))
            yield Change(
                comparison.span,
                f"looked for {stored} under {holder.key} of {name}",
                _moved(analysed, comparison, key, owner, holder),
                Confidence.GUESS,
                penalty=(owner is not key.binding) + holder.distance,
                reason=f"{stored} is stored under {holder.key} of {name}.",
            )


def _of_list(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Yield the other keys that have an item of an IN, none of whose items is under its own."""
    match mismatch.subject, mismatch.value:
        case Comparison(key=Name() as key, operator="IN", fold="") as comparison, str(text):
            owners, name = owners_like(analysed, key.binding), key.binding.elements[0].name
            if not owners or any(stored.holds for _, stored in analysed.found(comparison)):
                return
            for holder in holders_of(analysed, owners, text):
                if not holder.distance and holder.key != key.text:
                    yield Change(
                        comparison.span,
                        f"looked for these values under {holder.key} of {name}",
                        [key.respelt(holder.key)],
                        Confidence.GUESS,
                        reason=f"{render(text)} is stored under {holder.key} of {name}.",
                    )


def _other_elements(analysed: AnalysedQuery, key: Name) -> Iterator[Binding]:
    """Yield those in reach of the key, except any of its own kind, whose values are the same."""
    own = {names for names, _ in analysed.inference.groups(key.binding)}
    for other in analysed.bindings.all:
        if not other.occurrences or other.is_list:
            continue
        kinds = (names for names, _ in analysed.inference.groups(other))
        if own.isdisjoint(kinds) and is_visible_to(analysed, other.elements[0], key.span):
            yield other


def _moved(
    analysed: AnalysedQuery, comparison: Comparison, key: Name, owner: Binding, holder: Holder
) -> list[Splice]:
    query, element = analysed.query, owner.elements[0]
    if owner is key.binding:
        value = Splice(*comparison.value_span, render(holder.value, quote_mark(query, comparison)))
        return (
            [key.respelt(holder.key), *[value] * bool(holder.distance)]
            if holder.key != key.text
            else []
        )
    # A number is likely to be found under some key of another element by chance.
    if holder.distance or (are_numbers([comparison.value]) and holder.key != key.text):
        return []
    variable, naming = named(query, element, "n" if owner.is_node else "r")
    read = read_of(analysed, key, variable, holder.key, element.span)
    return [*naming, *read] if read else []
