import re
from collections.abc import Iterator
from typing import Any

from rapidfuzz import fuzz, process

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.lookups import Stored
from nearmatch.analysis.stored_values import PARTS, scalars
from nearmatch.cypher.mentions import Comparison
from nearmatch.edits.edit import Revision
from nearmatch.edits.revaluing import Offer, revalue

_MAX_OFFERS = 6
_SHORTLIST = 60


def replace_value(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Use a stored text that is near the given one: `'okafor'` becomes `'Okafor'`."""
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
