import re
from collections.abc import Iterator
from typing import Any

from rapidfuzz import fuzz, process
from rapidfuzz.distance import Prefix

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.lookups import Stored
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.stored_values import PARTS, scalars
from nearmatch.cypher.mentions import Comparison
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.rule import Change, Confidence, explores
from nearmatch.rules.values.revaluing import Offer, revalue

_MAX_OFFERS = 6
_SHORTLIST = 60
_MIN_STEM = 5
_MIN_CHANGES = 5
"""How often letters and digits take turns in a code that no counter has made."""


def _grade(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence | None:
    """A value is wrong only if it is stored in another spelling. A near one may be another."""
    comparison = mismatch.about(Comparison)
    new = change.replacement
    is_list = comparison.operator == "IN" and isinstance(new, list)
    pairs = zip(comparison.value, new, strict=True) if is_list else [(comparison.value, new)]
    changed = [(old, other) for old, other in pairs if old != other]
    if any(other in analysed.compared_with(comparison) for _, other in changed):
        return None  # The author has allowed for both spellings.
    if all(likeness.of_values(old, other) is Likeness.RESPELT for old, other in changed):
        return Confidence.LIKELY
    is_near = all(_may_be_meant(old, other) for old, other in changed)
    return Confidence.GUESS if is_near else None


@explores(0.2, {Code.VALUE_NOT_STORED: _grade}, keeps=Keeps.OUTLINE)
def replace_value(analysed: AnalysedQuery) -> Iterator[Change]:
    """Use a stored text that differs in case or accents: `'okafor'` becomes `'Okafor'`.

    It is a guess for a typo, or a text that is cut short.
    """
    yield from revalue(analysed, _nearest, "replaced {} with {}")


def _nearest(comparison: Comparison, value: Any, stored: Stored) -> list[Offer]:
    if not isinstance(value, str) or comparison.operator not in ("=", "IN", "HAS", *PARTS):
        return []
    fold = {"toLower": str.lower, "toUpper": str.upper}.get(comparison.fold, str)
    texts = sorted({fold(text) for text in scalars(comparison, stored) if isinstance(text, str)})
    wanted, plain_texts = likeness.plain(value), list(map(likeness.plain, texts))
    shortlist = {
        texts[index]
        for scorer in (fuzz.ratio, fuzz.partial_ratio)
        for _, _, index in process.extract(wanted, plain_texts, scorer=scorer, limit=_SHORTLIST)
    }
    if comparison.operator in PARTS:
        shortlist = {_part(comparison.operator, value, text) for text in shortlist}
    # Where the value exists, only another spelling of it is a likely intent.
    worst = Likeness.MISTYPED if stored.holds else Likeness.RELATED
    graded = (
        Offer(text, likeness.of_values(value, text), likeness.closeness(value, text))
        for text in shortlist - {value, ""}
    )
    offers = (
        offer
        for offer in graded
        if offer.penalty <= worst
        and not (stored.holds and likeness.differ_in_digits(value, offer.value))
    )
    return sorted(offers, key=lambda offer: (offer.penalty, -offer.tie_break, offer.value))[
        :_MAX_OFFERS
    ]


def _part(operator: str, value: str, text: str) -> str:
    """The stretch of a stored text that the value was most likely meant to be."""
    wanted, whole = likeness.plain(value.strip()), likeness.plain(text)
    start = {"STARTS WITH": 0, "ENDS WITH": len(text) - len(wanted)}.get(
        operator, whole.find(wanted)
    )
    if start >= 0 and whole.startswith(wanted, start):
        return text[start : start + len(wanted)]
    # With a letter missing or added, only the edges of words say where it ends.
    edges = [word.span() for word in re.finditer(r"\w+", text)]
    starts = [0] if operator == "STARTS WITH" else [start for start, _ in edges]
    ends = [len(text)] if operator == "ENDS WITH" else [end for _, end in edges]
    parts = (text[a:b] for a in starts for b in ends if a < b and abs(b - a - len(wanted)) <= 3)
    return max(parts, key=lambda part: likeness.closeness(value, part), default="")


def _may_be_meant(written: str, stored: str) -> bool:
    grade = likeness.of_values(written, stored)
    if grade is Likeness.PARTIAL:
        return set(re.findall(r"\d+", written)) <= set(re.findall(r"\d+", stored))
    is_near = grade < Likeness.PARTIAL or _differ_in_an_ending(written, stored)
    return is_near and (_is_random(stored) or not likeness.differ_in_digits(written, stored))


def _is_random(code: str) -> bool:
    """Whether it is a UUID, a hash or the like. Two of those are never a typo apart by chance."""
    changes = re.findall(r"\d[^\W\d_]|[^\W\d_]\d", code)
    return len(changes) >= _MIN_CHANGES and not re.search(r"\s", code)


def _differ_in_an_ending(written: str, stored: str) -> bool:
    """Whether only one word differs, and only after a long stem, as it may between languages."""
    ours, theirs = (likeness.plain_words(text) for text in (written, stored))
    pairs = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(pairs) != 1:
        return False
    stem = Prefix.similarity(*pairs[0])
    shorter, longer = sorted(map(len, pairs[0]))
    return stem + (stem == shorter) >= _MIN_STEM and 2 * stem >= longer
