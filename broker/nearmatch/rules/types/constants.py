"""Give a constant the type of a value that is stored."""

import datetime as dt
from contextlib import suppress
from typing import Any

from nearmatch.analysis.stored_values import kind_of
from nearmatch.analysis.text_formats import date_format, number_in
from nearmatch_client.values import Temporal

_TRUE, _FALSE = ("true", "yes", "y", "1"), ("false", "no", "n", "0")
_SECONDS, _MILLISECONDS = 10**8, 10**11
"""A number is taken for a moment from 1973 on: in seconds, or if it is larger in milliseconds."""


def coerce_constant(value: Any, like: Any) -> Any:
    """Return a value in the type of the example `like`, or None if it has no such form.

    It takes an example, since a number may be a quantity or a moment, and only its size tells.
    """
    text = value.value if isinstance(value, Temporal) else str(value).strip().lower()
    match kind_of(value), kind_of(like):
        case (("list" | "other"), _):
            return None
        case _, "text":
            return text
        case _, "boolean":
            return text in _TRUE if text in _TRUE + _FALSE else None
        case "boolean", "number":
            return int(value)
        case "text", "number" if (number := _number(text)) is not None:
            return number
        case _, "number" if (unit := epoch_unit(like)) and (moment := _moment(value)):
            return round(moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp() * unit)
        case (("text" | "time" | "localtime"), ("time" | "localtime")):
            with suppress(ValueError):
                return Temporal(like.kind, dt.time.fromisoformat(text.upper()).isoformat())
        case given, ("date" | "datetime" | "localdatetime") as kind if given != kind:
            if moment := _moment(value):
                local = moment.date() if kind == "date" else moment.replace(tzinfo=None)
                return Temporal(like.kind, (moment if kind == "datetime" else local).isoformat())
    return None


def epoch_unit(value: Any) -> int:
    """Return the parts of a second that a number counts since 1970, or 0 if it is no moment."""
    if kind_of(value) != "number" or not _SECONDS <= value < _MILLISECONDS * 1000:
        return 0
    return 1000 if value >= _MILLISECONDS else 1


def _number(text: str) -> int | float | None:
    with suppress(ValueError):
        return number if abs(number := number_in(text.removeprefix("+"))) < 2**63 else None
    return None


def _moment(value: Any) -> dt.datetime | None:
    with suppress(ValueError, OverflowError, OSError):
        if unit := epoch_unit(value):
            return dt.datetime.fromtimestamp(value / unit, dt.UTC)
        if isinstance(value, Temporal):
            return dt.datetime.fromisoformat(value.value.partition("[")[0])
        text = str(value).partition("[")[0].strip()
        if (written := date_format([text])) and not written.is_ambiguous:
            return dt.datetime.fromisoformat(written.iso(text))
    return None
