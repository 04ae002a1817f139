"""Read a date, with or without a time, in the forms that spreadsheets write."""

import re
from datetime import date, time

import pytz

from nearmatch.loading.options import DateOrder
from nearmatch.loading.records import Value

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
    re.compile(form + _TIME, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark)(?P<year>\d{4})",
        # With a short year, `1.2.10` is as likely a version, and `10-11-12` a code.
        r"(?P<first>\d\d?)/(?P<next>\d\d?)/(?P<year>\d\d)",
        r"(?P<day>\d\d?)\.?[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]


def read_date(cell: str, order: DateOrder) -> list[Value]:
    """Return the cell as each of a date, a local datetime and a zoned one that can hold it."""
    if not (found := _match(cell)):
        return []
    try:
        day = _day(found, order).isoformat()
        if not found["hour"]:
            return [Value("date", day), Value("localdatetime", f"{day}T00:00:00")]
        zone = _zone(found)
        return [Value("datetime" if zone else "localdatetime", f"{day}T{_time(found)}{zone}")]
    except ValueError:
        return []


def has_short_year(cell: str) -> bool:
    found = _match(cell)
    return found is not None and len(found["year"]) == 2


def _match(cell: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None)


def _day(found: re.Match[str], order: DateOrder) -> date:
    if "first" not in found.re.groupindex:
        day, month = found["day"], found["month"]
    elif order is DateOrder.DAY_FIRST:
        day, month = found["first"], found["next"]
    else:
        day, month = found["next"], found["first"]
    year = int(found["year"])
    if len(found["year"]) == 2:  # As Excel reads it.
        year += 2000 if year < 30 else 1900
    return date(year, int(month) if month.isdigit() else _month(month), int(day))


def _month(name: str) -> int:
    return [month.startswith(name.lower()) for month in _MONTHS].index(True) + 1


def _time(found: re.Match[str]) -> str:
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
