"""Find every way in which one cell can be read."""

import re
from collections.abc import Collection, Mapping
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from nearmatch.loading.options import DecimalMark
from nearmatch.loading.records import Value
from nearmatch.loading.values.json_values import read_json
from nearmatch.loading.values.numbers import read_number
from nearmatch.runtime.dates import DateOrder, WrittenDate, read_date

Style = DateOrder | DecimalMark | None

_BOOLEANS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"), "true"),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar"), "false"),
}
"""A spreadsheet writes its booleans in its own language."""
_MAY_BE_TYPED = re.compile(r"[-+\u2212.\d$€£¥#\[{]|[A-Za-z]{3,9}\.? \d|\w{2,10}$|\w[/.]\w\.?$|\\N")


class Reading(NamedTuple):
    """A way to read a cell: as a kind of value, written in some style."""

    kind: str
    style: Style = None


class Trait(StrEnum):
    """What else matters about a cell. The value is how the report says it."""

    NONE = ""
    MISSING = "no value"
    SHORT_YEAR = "years 00 to 29 as 2000 to 2029"
    DOTTED = "dotted"
    LEADING_ZERO = "leading zeros"
    LEADING_PLUS = "a leading +"
    TOO_LONG = "too long for an integer"
    UNIT = "has a unit"


_TRAITS = {
    Trait.MISSING: r"(?i)n/a|n\.a\.?|na|nan|null|none|\\N|-+|#(N/A|NV|NAME\?|(DIV/0|[A-Z]+)!)",
    Trait.LEADING_ZERO: r"-?0\d+",
    Trait.LEADING_PLUS: r"\+\d[\d .,]*",
    Trait.TOO_LONG: r"-?\d{19,}",
    Trait.UNIT: r"-?[$€£¥]\s?-?\d[\d.,\s]*|-?\d[\d.,\s]*[$€£¥%]",
}


class Shape(NamedTuple):
    """All that a cell says about the type of its column."""

    readings: frozenset[Reading] = frozenset()
    trait: Trait = Trait.NONE
    is_ambiguous: bool = False
    """Whether the two styles give different values, as for `03/04/2024` or `1.200`."""


class Cell(NamedTuple):
    shape: Shape
    values: Mapping[Reading, Value]


TEXT = Cell(Shape(), {})
_LONGS, _DOUBLES = ([Reading(kind, mark) for mark in DecimalMark] for kind in ("long", "double"))
_WHOLE = Shape(frozenset(_LONGS + _DOUBLES))
_WITH_POINT = Reading("double", DecimalMark.POINT)
_FRACTION = Shape(frozenset([_WITH_POINT]))
_PLAIN_INTEGER = re.compile(r"[1-9][0-9]{0,14}")
_PLAIN_FRACTION = re.compile(r"-?(0|[1-9][0-9]*)\.([0-9]{1,2}|[0-9]{4,})")
"""Matches no fraction of three digits, which may be thousands."""
_MAX_SCALAR_LENGTH = 100
_CLOCK = re.compile(r"(-?)([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]{1,9})?)")


def read_cell(text: str, stored: Collection[str] | None = None) -> Cell:
    """Read a cell. `stored` has the kinds that a workbook stores in its column."""
    text = text.strip()
    if stored:
        return _read_stored(text, stored)
    if text[:1] in ("[", "{"):
        return _read_structure(text)
    return _read_short(text) if len(text) < _MAX_SCALAR_LENGTH else TEXT


def _read_stored(text: str, kinds: Collection[str]) -> Cell:
    values: dict[Reading, Value] = {}
    if clock := _CLOCK.fullmatch(text):
        sign, hours, minutes, seconds = clock.groups()
        if "localtime" in kinds and not sign and int(hours) < 24:
            values[Reading("localtime")] = Value("localtime", text.zfill(8))
        if "duration" in kinds:
            length = f"{sign}PT{int(hours)}H{int(minutes)}M{seconds}S"
            values[Reading("duration")] = Value("duration", length)
        return Cell(Shape(frozenset(values)), values)
    cell = read_cell(text)
    if "double" not in kinds or not any(r.style is DecimalMark.COMMA for r in cell.values):
        return cell
    # The stored numbers were written with a point, whatever mark the workbook's texts use.
    values = {r: value for r, value in cell.values.items() if r.style is DecimalMark.POINT}
    return Cell(Shape(frozenset(values)), values)


def _read_structure(text: str) -> Cell:
    if not (value := read_json(text)):
        return TEXT
    reading = Reading("point" if value.kind == "point" else "list")
    return Cell(Shape(frozenset([reading])), {reading: value})


@lru_cache(2**14)
def _read_short(text: str) -> Cell:
    """Read a cell. The commonest numbers take a shortcut, to the effect of `_read_scalar`."""
    if _PLAIN_INTEGER.fullmatch(text):
        whole = dict.fromkeys(_LONGS, Value("long", text))
        return Cell(_WHOLE, whole | dict.fromkeys(_DOUBLES, Value("double", f"{text}.0")))
    if _PLAIN_FRACTION.fullmatch(text):
        return Cell(_FRACTION, {_WITH_POINT: Value("double", repr(float(text)))})
    return _read_scalar(text) if _MAY_BE_TYPED.match(text) else TEXT


def _read_scalar(text: str) -> Cell:
    if values := _booleans(text) or _numbers(text):
        return Cell(Shape(frozenset(values), Trait.NONE, _is_ambiguous(values)), values)
    if written := read_date(text):
        values = _dates(written)
        return Cell(Shape(frozenset(values), _date_trait(written), _is_ambiguous(values)), values)
    traits = (trait for trait, pattern in _TRAITS.items() if re.fullmatch(pattern, text))
    return Cell(Shape(trait=next(traits, Trait.NONE)), {})


def _booleans(text: str) -> dict[Reading, Value]:
    word = _BOOLEANS.get(text.lower())
    return {Reading("boolean"): Value("boolean", word)} if word else {}


def _numbers(text: str) -> dict[Reading, Value]:
    return {Reading(v.kind, mark): v for mark in DecimalMark for v in read_number(text, mark)}


def _dates(written: WrittenDate) -> dict[Reading, Value]:
    """Return each of a date, a local datetime and a zoned one that can hold what is written."""
    if written.time:
        kind = "datetime" if written.zone else "localdatetime"
        endings = {kind: f"T{written.time}{written.zone}"}
    else:
        endings = {"date": "", "localdatetime": "T00:00:00"}
    return {
        Reading(kind, order): Value(kind, day.isoformat() + ending)
        for order, day in written.days.items()
        for kind, ending in endings.items()
    }


def _date_trait(written: WrittenDate) -> Trait:
    if written.has_short_year:
        return Trait.SHORT_YEAR
    return Trait.DOTTED if written.is_dotted else Trait.NONE


def _is_ambiguous(values: Mapping[Reading, Value]) -> bool:
    return len({(v.kind, v.text) for v in values.values()}) > len({r.kind for r in values})
