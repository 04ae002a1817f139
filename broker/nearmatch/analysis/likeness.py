"""How alike two names, or two strings, are."""

import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from rapidfuzz import fuzz
from rapidfuzz.distance import OSA


class Likeness(IntEnum):
    """Each grade adds a tenth to the cost of a replacement."""

    RESPELT = 0
    """Equal but for case, accents, what separates its words or, for a name, a plural."""
    MISTYPED = 1
    """A typo away or, for a name, another form of the same verb."""
    PARTIAL = 2
    """The words of one are all among those of the other."""
    RELATED = 3
    """They share a word, or most of their letters."""
    UNLIKE = 4


_SEPARATORS = re.compile(r"(?<=\d)([\s.,'\u2019_-]+)(?=\d)|(?:[\s.,'\u2019_]|(?<=\S)-|-(?=\D))+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_CAMEL_HUMPS = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_LONG_WORD = 8
_MAX_NAMES = 2**15
"""How many are remembered. Each mistake is compared with all the names of a graph in turn."""


def plain(text: str) -> str:
    """Return a text in lower case and without accents, a character for a character."""
    return text.lower() if text.isascii() else "".join(map(_plain_character, text))


@lru_cache(maxsize=4096)
def _plain_character(character: str) -> str:
    """Only Latin and Greek letters have accents. Elsewhere, as in kana, a mark makes a letter."""
    is_of_other_width = unicodedata.east_asian_width(character) in ("F", "H")
    usual = unicodedata.normalize("NFKC", character)[0] if is_of_other_width else character
    base = unicodedata.normalize("NFD", usual)[0]
    return (base if unicodedata.name(base, "").startswith(("LATIN", "GREEK")) else usual).lower()[0]


def plain_words(text: str) -> list[str]:
    """Return a text's runs of letters and digits, with the marks that belong to the letters."""
    if text.isascii():
        return re.findall(r"[a-z\d]+", text.lower())
    kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in _composed(text))
    return "".join(kept).split()


def _composed(text: str) -> str:
    return _ACCENTS.sub("", plain(unicodedata.normalize("NFC", text)))


def squeezed(text: str) -> str:
    """Return only a text's letters and digits, if it has any."""
    return "".join(plain_words(text)) or text


def without_separators(text: str) -> str:
    """Drop what only parts words. What parts numbers stays, as does a sign: `1 5`, `-5`, `A-`."""
    text = text.strip().removesuffix(".")
    return _SEPARATORS.sub(
        lambda run: run[0] if run.start() == 0 or run.end() == len(text) else " " if run[1] else "",
        text,
    )


@lru_cache(maxsize=_MAX_NAMES)
def words(name: str) -> tuple[str, ...]:
    """`lastNames`, `last_name` and `LAST NAME` all give `last` and `name`."""
    return tuple(map(_singular, plain_words(_CAMEL_HUMPS.sub(" ", name))))


def spellings(name: str) -> set[str]:
    """Return a name in each usual style, such as `lastName`, `LAST_NAME` and `lastname`."""
    parts = re.findall(r"[^\W_]+", _CAMEL_HUMPS.sub(" ", name)) or [name]
    joined, parted, camel = "".join(parts), "_".join(parts), "".join(map(str.capitalize, parts))
    in_one_case = (case(text) for case in (str.lower, str.upper) for text in (joined, parted))
    return {*in_one_case, camel, camel[0].lower() + camel[1:]}


@lru_cache(maxsize=_MAX_NAMES)
def _forms(name: str) -> tuple[str, str, tuple[str, ...]]:
    """Return a name's words as one, its letters and digits, and the stems of its words."""
    return "".join(words(name)), squeezed(name), tuple(map(_stem, words(name)))


def of_names(written: str, known: str) -> Likeness:
    one, our_letters, our_stems = _forms(written)
    other, their_letters, their_stems = _forms(known)
    if one == other or our_letters == their_letters:
        return Likeness.RESPELT
    is_typo = _is_typo(one, other) or _is_typo(our_letters, their_letters)
    if our_stems == their_stems or (is_typo and not _has_another_word(written, known)):
        return Likeness.MISTYPED
    grade = _by_words(set(words(written)), set(words(known)), one, other)
    if (
        grade is Likeness.UNLIKE
        and min(len(one), len(other)) >= 4
        and (one in other or other in one)
    ):
        return Likeness.RELATED
    return grade


def of_values(written: str, stored: str) -> Likeness:
    one, other = squeezed(written), squeezed(stored)
    if one == other:
        spellings = {without_separators(_composed(text)) for text in (written, stored)}
        return Likeness.RESPELT if len(spellings) == 1 else Likeness.MISTYPED
    if _is_typo(one, other):
        return Likeness.MISTYPED
    ours, theirs = (set(plain_words(text)) for text in (written, stored))
    if (ours and ours <= theirs) or (len(one) >= 3 and other.startswith(one)):
        return Likeness.PARTIAL
    # Among many values, one shared word is chance.
    is_close = fuzz.ratio(one, other) >= 75 or (
        theirs and theirs <= ours and 2 * len(other) >= len(one)
    )
    return Likeness.RELATED if is_close else Likeness.UNLIKE


def differ_in_digits(one: str, other: str) -> bool:
    """Numbers, dates and codes that are one digit apart are different things, not spellings."""
    return re.findall(r"\d", one) != re.findall(r"\d", other)


def nearest_name(written: str, known: Iterable[str], worst: Likeness) -> str | None:
    """Return the known name that is most like the written one, unless it is worse than `worst`."""
    graded = ((of_names(written, name), -closeness(written, name), name) for name in known)
    grade, _, name = min(graded, default=(Likeness.UNLIKE, 0, ""))
    return name if grade <= worst else None


def closeness(written: str, other: str) -> float:
    """From 0 to 1, to tell apart those of one grade."""
    return (
        OSA.normalized_similarity(plain(written), plain(other)) * 9
        + fuzz.ratio(written, other) / 100
    ) / 10


def suggests(variables: Iterable[str | None], name: str) -> float:
    """From 0 to 1: how far an author's variables point to a name, as `actor` does to `ACTED_IN`."""
    best = 0.0
    for ours in (word for variable in variables if variable for word in words(variable)):
        letters = ours.rstrip("0123456789")
        for theirs in words(name):
            shared = next(
                (i for i, (a, b) in enumerate(zip(letters, theirs, strict=False)) if a != b),
                min(len(letters), len(theirs)),
            )
            if shared >= 3 and shared >= 0.6 * min(len(letters), len(theirs)):
                return 1.0
            if letters and shared == len(letters):
                best = 0.5
    return best


def _is_typo(one: str, other: str) -> bool:
    """A letter wrong, missing, added or swapped: once, or twice in a long text."""
    length = max(len(one), len(other))
    allowed = 0 if length < 3 else 1 if length < _LONG_WORD else 2
    return OSA.distance(one, other, score_cutoff=allowed) <= allowed


def _has_another_word(written: str, known: str) -> bool:
    """Whether two edits make another word of one: `min` of `max`, or `inactive` of `active`."""
    if OSA.distance(squeezed(written), squeezed(known)) < 2:
        return False
    return len(words(written)) == len(words(known)) and any(
        OSA.distance(one, other) > 1 and not (_is_typo(one, other) and one[:2] == other[:2])
        for one, other in zip(words(written), words(known), strict=True)
    )


def _by_words(ours: set[str], theirs: set[str], one: str, other: str) -> Likeness:
    if ours and theirs and (ours <= theirs or theirs <= ours):
        return Likeness.PARTIAL
    # Short words such as `in` and `has` join names; they do not make them alike.
    if any(len(word) > 3 for word in ours & theirs) or fuzz.ratio(one, other) >= 70:
        return Likeness.RELATED
    return Likeness.UNLIKE


def _stem(word: str) -> str:
    return re.sub(r"(?<=...)(ed|ing|e)$", "", word)


def _singular(word: str) -> str:
    if word == "people":
        return "person"
    if len(word) > 3:
        word = re.sub(r"(?<=[sxzh])es$|(?<!s)s$", "", word)
    # `movie` and `movies`, `city` and `cities`, must meet.
    return re.sub(r"(?<=..)ie$", "y", word)
