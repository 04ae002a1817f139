"""Recognise numbers and dates that are stored as text, and write the Cypher that reads them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")
"""With a leading zero it is a code, and no quantity."""
_CLOCK = r"\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d(:?\d\d)?)?"
_ISO = re.compile(rf"\d{{4}}-\d\d-\d\d(?:(?P<gap>[ T]){_CLOCK})?")
_PARTS = re.compile(r"(\d{1,4})([-/. ])(\d\d?|[A-Za-z]{3})\2(\d{1,4})")
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"


def are_numbers(values: Sequence[Any]) -> bool:
    """Whether there are values, and each is a number written as text."""
    return bool(values) and all(isinstance(v, str) and _NUMBER.fullmatch(v) for v in values)


def number_in(text: str) -> int | float:
    return int(text) if text.lstrip("-").isdigit() else float(text)


@dataclass(frozen=True)
class DateFormat:
    """How the dates of a column are written."""

    gap: str = ""
    """What stands between an ISO date and its time, if there is a time."""
    separator: str = ""
    """What parts the numbers of a date that is not ISO."""
    places: tuple[int, int, int] = (0, 1, 2)
    """Where its year, its month and its day stand."""
    names_months: bool = False
    is_ambiguous: bool = False
    """Whether the day and the month could be the other way round."""

    @property
    def is_iso(self) -> bool:
        """Whether its texts sort as their dates do."""
        return not self.separator

    def is_read_by(self, function: str) -> bool:
        """Whether Neo4j's `date`, `datetime` or `localdatetime` parses it as it is."""
        return self.is_iso and (not self.gap or (self.gap == "T" and function != "date"))

    def readable(self, text: str, function: str) -> str:
        """Return Cypher that turns the expression `text` into what the function parses."""
        if self.is_read_by(function):
            return text
        if self.is_iso:
            return f"left({text}, 10)" if function == "date" else f"replace({text}, ' ', 'T')"
        year, month, day = (f"split({text}, '{self.separator}')[{at}]" for at in self.places)
        if self.names_months:
            month = f"(size(split('{_MONTHS}', toUpper({month}))[0]) / 3 + 1)"
        return f"{year} + '-' + {month} + '-' + {day}"

    def iso(self, text: str) -> str:
        """Return one of its texts in ISO 8601."""
        if self.is_iso:
            return text.replace(" ", "T")
        year, month, day = (text.split(self.separator)[at] for at in self.places)
        number = _MONTHS.find(month.upper()) // 3 + 1 if self.names_months else int(month)
        return f"{year}-{number:02}-{int(day):02}"


def date_format(values: Sequence[Any]) -> DateFormat | None:
    """Return the format that all the values have, or None unless all are dates in one."""
    if not values or not all(isinstance(value, str) for value in values):
        return None
    if len(iso := [m for value in values if (m := _ISO.fullmatch(value))]) == len(values):
        gaps = {found["gap"] for found in iso} - {None}
        return DateFormat(gap=min(gaps, default=""))
    parted = [found for value in values if (found := _PARTS.fullmatch(value))]
    if len(parted) < len(values) or len({found[2] for found in parted}) > 1:
        return None
    columns = list(zip(*(found.group(1, 3, 4) for found in parted), strict=True))
    fitting = [order for order in ((0, 1, 2), (2, 1, 0), (2, 0, 1)) if _fits(columns, order)]
    if not fitting:
        return None
    names_months = columns[1][0].isalpha()
    return DateFormat("", parted[0][2], fitting[0], names_months, is_ambiguous=len(fitting) > 1)


def _fits(columns: Sequence[Sequence[str]], order: tuple[int, int, int]) -> bool:
    years, months, days = (columns[place] for place in order)
    are_named = all(month.isalpha() and _MONTHS.find(month.upper()) % 3 == 0 for month in months)
    return (
        all(len(year) == 4 for year in years)
        and (are_named or all(month.isdigit() and 1 <= int(month) <= 12 for month in months))
        and all(day.isdigit() and 1 <= int(day) <= 31 for day in days)
    )
