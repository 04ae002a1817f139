"""Read the values of NeoDash's parameters, which are the JavaScript driver's objects as JSON."""

import datetime as dt
import json
import math
import re
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from nearmatch_client.documents import Parameter
from nearmatch_client.values import encode

_NAME = re.compile(r"\$(?:`([^`$]+)`|(\w+))")
_HALF = TypeAdapter[int](Annotated[int, Field(ge=-(2**31), lt=2**32)])
_OF_THE_DRIVER = frozenset({"nanosecond", "nanoseconds", "srid", "identity"})
"""A key of a time, a duration, a point, or a node or a relationship."""


def names_in(text: str) -> set[str]:
    return {quoted or plain for quoted, plain in _NAME.findall(text)}


def parameter(name: str, stored: Any, *, is_list: bool = False) -> Parameter:
    """Raise ValueError if the value is of a kind that we do not read."""
    value = _value(stored)
    if is_list and not isinstance(value, list) and value not in (None, ""):
        value = [value]
    match value:
        case None | str():
            return Parameter(name=name, type="text", value=value or "")
        case dt.date():
            return Parameter(name=name, type="date", value=value.isoformat())
        case int() | float() if not isinstance(value, bool):
            return Parameter(name=name, type="number", value=repr(value))
    return Parameter(name=name, type="json", value=json.dumps(encode(value), ensure_ascii=False))


def _value(stored: Any) -> Any:
    match stored:
        case {"low": low, "high": high, **rest} if not rest:
            return (_HALF.validate_python(high) << 32) + (_HALF.validate_python(low) & 0xFFFFFFFF)
        case {"year": year, "month": month, "day": day, **rest} if not rest:
            try:
                return dt.date(*map(_value, (year, month, day)))
            except (TypeError, OverflowError):
                raise ValueError from None
        case dict() if _OF_THE_DRIVER.isdisjoint(stored):
            return {key: _value(item) for key, item in stored.items()}
        case dict():
            raise ValueError
        case float() if not math.isfinite(stored):
            raise ValueError
        case list():
            return list(map(_value, stored))
    return stored
