from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.mentions import Name
from nearmatch.rules.places.search import Place, Reach, find_places
from nearmatch.rules.places.texts import follow_text, sought_text
from nearmatch.rules.rule import Change, fixes

_MAX_ELEMENTS = 6


@fixes(Code.VALUE_NOT_STORED, Code.TYPE_CLASH, Code.UNKNOWN_KEY, cost=0.3, only_guesses=True)
def find_value(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Look for a text where it is stored: under another key, or on another element of the pattern.

    `m.name = 'shop.Parser'` becomes `m.path = 'shop.Parser'`. It is always a guess.
    """
    if not (sought := sought_text(analysed, mismatch)):
        return
    [own] = find_places(analysed, [sought.key], Reach.OWN)
    yield from follow_text(analysed, sought, own)
    for place in () if sought.is_item else islice(_unlike(analysed, sought.key), _MAX_ELEMENTS):
        yield from (replace(each, penalty=1) for each in follow_text(analysed, sought, place))


def _unlike(analysed: AnalysedQuery, key: Name) -> Iterator[Place]:
    """Yield the elements in reach of a key, but none of its own kind, which has the same values."""
    own = {names for names, _ in analysed.inference.groups(key.binding)}
    for place in find_places(analysed, [key], Reach.PATTERN):
        if own.isdisjoint(names for names, _ in analysed.inference.groups(place.binding)):
            yield place
