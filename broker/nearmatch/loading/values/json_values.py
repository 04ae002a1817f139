"""Turn a JSON value into a property's value."""

import json
import math

from nearmatch.loading.csvs.columns import LIST_DELIMITER
from nearmatch.loading.records import Value
from nearmatch.loading.values.numbers import read_integer

UNIMPORTABLE_LIST = "unimportable[]"
"""The kind of a list that is empty or holds an empty string, which neo4j-admin would drop.

Its text has the list delimiter before each item.
"""
_AXES = {
    "cartesian": {"x", "y"},
    "cartesian-3d": {"x", "y", "z"},
    "wgs-84": {"latitude", "longitude"},
    "wgs-84-3d": {"latitude", "longitude", "height"},
}


def property_value(value: object) -> Value | None:
    """Return None for what no property can hold: a map, a list of mixed types, a huge integer."""
    match value:
        case bool():
            return Value("boolean", str(value).lower())
        case int():
            return next(iter(read_integer(value)), None)
        case float():
            return Value("double", repr(value) if math.isfinite(value) else json.dumps(value))
        case str():
            return Value("string", value)
        case list():
            return _list_value(value)
    point = _point_text(value)
    return Value("point", point) if point else None


def read_json(cell: str) -> Value | None:
    """Return the list or the point that a cell holds as JSON."""
    try:
        value = json.loads(cell)
        # This fails if an escape stands for half a character, which no file can hold.
        json.dumps(value, ensure_ascii=False).encode()
        return property_value(value)
    except (ValueError, RecursionError):
        return None


def _list_value(values: list[object]) -> Value | None:
    if not values:
        return Value(UNIMPORTABLE_LIST, "")
    items = [item for item in map(property_value, values) if item and "[]" not in item.kind]
    kinds = {item.kind for item in items}
    if kinds == {"long", "double"}:
        kinds = {"double"}
    if len(kinds) != 1 or len(items) < len(values):
        return None
    if any(LIST_DELIMITER in item.text for item in items):
        return None
    if "" in values:
        return Value(UNIMPORTABLE_LIST, "".join(LIST_DELIMITER + item.text for item in items))
    return Value(f"{kinds.pop()}[]", LIST_DELIMITER.join(item.text for item in items))


def _point_text(value: object) -> str | None:
    """Return a JSON value as neo4j-admin reads a point, or None if it is no point.

    neo4j-admin would refuse the `"z":null` that APOC writes.
    """
    if not isinstance(value, dict):
        return None
    axes = {axis: at for axis, at in value.items() if axis != "crs" and at is not None}
    if set(axes) != _AXES.get(str(value.get("crs"))):
        return None
    if not all(type(at) in (int, float) and abs(at) < math.inf for at in axes.values()):
        return None
    return f"{{crs:'{value['crs']}',{','.join(f'{axis}:{at}' for axis, at in axes.items())}}}"
