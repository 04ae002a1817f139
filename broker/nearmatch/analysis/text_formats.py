"""Recognise numbers and dates that are stored as text, and write the Cypher that reads them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from nearmatch.runtime.dates import DateOrder, Places, WrittenDate, read_date

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")
"""With a leading zero it is a code, and no quantity."""
_CLOCK = r"\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d(:?\d\d)?)?"
_ISO = re.compile(rf"\d{{4}}-\d\d-\d\d(?:(?P<gap>[ T]){_CLOCK})?")
"""Matches the dates that sort as text, and that Neo4j parses once any gap is a `T`."""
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
    places: Places = (0, 1, 2)
    names_months: bool = False
    order: DateOrder | None = DateOrder.DAY_FIRST
    """The order in which to read its texts, or None if they leave that open."""

    def __bool__(self) -> bool:
        """Whether its dates can be read. Those of an ambiguous format cannot, without a guess."""
        return not self.is_ambiguous

    @property
    def is_ambiguous(self) -> bool:
        """Whether the day and the month could be the other way round."""
        return self.order is None

    @property
    def is_iso(self) -> bool:
        """Whether its texts sort as their dates do."""
        return not self.separator

    def is_read_by(self, function: str) -> bool:
        """Whether Neo4j's `date`, `datetime` or `localdatetime` parses it as it is."""
        return self.is_iso and (not self.gap or (self.gap == "T" and function != "date"))

    def readable(self, text: str, function: str) -> str:
        """Return Cypher that turns the expression `text` into what the function parses."""
        if self.is_ambiguous:
            raise ValueError(f"The dates of {text} do not show whether the day comes first.")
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
        if not (self.order and (written := read_date(text))):
            raise ValueError(f"{text} is no date whose day and month are known.")
        return written.days[self.order].isoformat()


def date_format(values: Sequence[Any]) -> DateFormat | None:
    """Return the format of a sample, or None unless all are dates in one that Cypher can split."""
    dates = [found for value in values if isinstance(value, str) and (found := read_date(value))]
    if not values or len(dates) < len(values):
        return None
    if len(iso := [m for value in values if (m := _ISO.fullmatch(value))]) == len(values):
        gaps = {found["gap"] for found in iso} - {None}
        return DateFormat(gap=min(gaps, default=""))
    orders = [order for order in DateOrder if all(order in each.days for each in dates)]
    formats = {_split_format(text, each, orders) for text, each in zip(values, dates, strict=True)}
    return formats.pop() if len(formats) == 1 else None


def _split_format(
    text: str, written: WrittenDate, orders: Sequence[DateOrder]
) -> DateFormat | None:
    """Return the format of a text that is three fields and no more, if it fits one of `orders`."""
    if not orders or written.has_short_year or text.split(written.separator) != [*written.fields]:
        return None
    places = written.places[orders[0]]
    if len(month := written.fields[places[1]]) > 3:
        return None
    is_open = places != written.places[orders[-1]] and not written.is_dotted
    order = None if is_open else orders[0]
    return DateFormat("", written.separator, places, month.isalpha(), order)
