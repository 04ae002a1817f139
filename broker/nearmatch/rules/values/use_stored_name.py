from collections.abc import Iterator, Sequence
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.countries import countries_called
from nearmatch.analysis.lookups import Stored
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.stored_values import scalars
from nearmatch.cypher.mentions import Comparison
from nearmatch.rules.rule import Change, Confidence, fixes
from nearmatch.rules.values.revaluing import Offer, revalue

_MAX_CHECKED = 30


@fixes(Code.VALUE_NOT_STORED, only_guesses=True)
def use_stored_name(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Guess the graph's name for a thing: `'UK'` for `'United Kingdom'`, or `'F'` for `'female'`.

    It works both ways, and knows countries by ISO 3166 in the languages of pycountry.
    """
    comparison = mismatch.about(Comparison)
    if comparison.operator not in ("=", "IN", "HAS") or not isinstance(mismatch.value, str):
        return
    for change in revalue(analysed, _other_names, "replaced {} with {}"):
        if any(splice.span == comparison.value_span for splice in change.splices):
            yield Change(comparison.span, change.description, change.splices, Confidence.GUESS)


def _other_names(comparison: Comparison, value: Any, stored: Stored) -> list[Offer]:
    texts = sorted({text for text in scalars(comparison, stored) if isinstance(text, str)})
    if stored.holds or not isinstance(value, str) or not value.strip() or not texts:
        return []
    fold = {"toLower": str.lower, "toUpper": str.upper}.get(comparison.fold, str)
    return [Offer(fold(text)) for text in _initials(value, texts) or _countries(value, texts)]


def _initials(value: str, texts: Sequence[str]) -> list[str]:
    """Return the stored initial of a word, or the stored word of an initial."""
    are_initials = all(len(text) == 1 and text.isalpha() for text in texts)
    if not (value.isalpha() and are_initials != (len(value) == 1) and len(texts) <= 4):
        return []
    return [text for text in texts if text[:1].lower() == value[0].lower()]


def _countries(value: str, texts: Sequence[str]) -> list[str]:
    if not (meant := countries_called(value)):
        return []
    # 'GA' is Gabon only among countries, and not among states or grades.
    some = texts[:: max(len(texts) // _MAX_CHECKED, 1)]
    if 3 * sum(bool(countries_called(text)) for text in some) < 2 * len(some):
        return []
    return [text for text in texts if countries_called(text) == meant]
