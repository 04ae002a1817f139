"""Read a date that is written as text, with or without a time.

A text such as `03/04/2024` has two readings. The reader returns both, and never chooses.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, time
from enum import StrEnum
from typing import NamedTuple

import pytz


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


Places = tuple[int, int, int]
"""Where the year, the month and the day stand among the three fields of a date."""

_YEAR_FIRST = dict.fromkeys(DateOrder, (0, 1, 2))
_DAY_FIRST = dict.fromkeys(DateOrder, (2, 1, 0))
_MONTH_FIRST = dict.fromkeys(DateOrder, (2, 0, 1))
_EITHER = {DateOrder.DAY_FIRST: (2, 1, 0), DateOrder.MONTH_FIRST: (2, 0, 1)}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME = (
    r"(?:(?:T|,?\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<part>[.,][0-9]{1,9})?)?"
    r"\s?(?P<half>[AP]M)?\s?(?P<offset>Z|UTC|[-+](?:0[0-9]|1[0-7])(?::?[0-5][0-9])?)?"
    r"(?:\[(?P<zone>[\w/+-]+)\])?)?"
)
_FORMS = [
    (re.compile(form + _TIME, re.IGNORECASE), places)
    for form, places in (
        (r"(\d{4})([-/.])(\d\d?|[a-z]{3})\2(\d\d?)", _YEAR_FIRST),
        (r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", _EITHER),
        # With a short year, `1.2.10` is as likely a version, and `10-11-12` a code.
        (r"(\d\d?)(/)(\d\d?)/(\d\d)", _EITHER),
        (r"(\d\d?)\.?([- ])([a-z]{3,9})\.?[- ](\d{4}|\d\d)", _DAY_FIRST),
        (r"(\d\d?)([/.])([a-z]{3})\2(\d{4})", _DAY_FIRST),
        (r"([a-z]{3,9})\.?( )(\d\d?),? (\d{4})", _MONTH_FIRST),
    )
]
"""The groups of a form are its first field, its separator, and its other two fields."""


class WrittenDate(NamedTuple):
    fields: tuple[str, ...]
    """The year, the month and the day as they are written, in the order of the text."""
    separator: str
    places: Mapping[DateOrder, Places]
    days: Mapping[DateOrder, date]
    """The day that it names in each order in which it names one."""
    time: str
    """Its time in ISO 8601, or the empty string. `zone` is the rest, such as `+01:00`."""
    zone: str

    @property
    def has_short_year(self) -> bool:
        return len(self.fields[self.places[DateOrder.DAY_FIRST][0]]) == 2

    @property
    def is_dotted(self) -> bool:
        """Whether it is like `03.04.2024`. No country puts the month first with dots."""
        return self.separator == "." and self.places is _EITHER


def read_date(text: str) -> WrittenDate | None:
    """Return None unless the text names a day of the calendar, in at least one order."""
    for form, places in _FORMS:
        if found := form.fullmatch(text):
            fields = found.group(1, 3, 4)
            days = {order: day for order, at in places.items() if (day := _day(fields, at))}
            with suppress(ValueError):
                if days:
                    return WrittenDate(fields, found[2], places, days, _time(found), _zone(found))
    return None


def _day(fields: tuple[str, ...], places: Places) -> date | None:
    year, month, day = (fields[at] for at in places)
    century = 0
    if len(year) == 2:  # As Excel reads it.
        century = 2000 if int(year) < 30 else 1900
    try:
        return date(century + int(year), int(month) if month.isdigit() else _month(month), int(day))
    except ValueError:
        return None


def _month(name: str) -> int:
    return [month.startswith(name.lower()) for month in _MONTHS].index(True) + 1


def _time(found: re.Match[str]) -> str:
    if not found["hour"]:
        return ""
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].upper() == "PM" else 0)
    whole = time(hour, int(found["minute"]), int(found["second"] or 0))
    return whole.isoformat() + (found["part"] or "").replace(",", ".")


def _zone(found: re.Match[str]) -> str:
    """Return the offset and the zone's name. Neo4j refuses a name that it does not know."""
    offset = (found["offset"] or "").upper().replace("UTC", "Z")
    if found["zone"] and found["zone"] not in pytz.all_timezones_set:
        raise ValueError(found["zone"])
    return f"{offset}[{found['zone']}]" if found["zone"] else offset
