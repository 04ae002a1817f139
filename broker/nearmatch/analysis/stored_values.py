"""Set a comparison's value beside the values that are stored."""

from typing import Any

from rapidfuzz import process

from nearmatch.analysis import likeness
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.lookups import Stored
from nearmatch.cypher.mentions import Comparison
from nearmatch_client.values import Temporal

RANGES = ("<", "<=", ">", ">=")
PARTS = ("CONTAINS", "STARTS WITH", "ENDS WITH")
_SHORTLIST = 50


def kind_of(value: Any) -> str:
    """Name a value's kind. Values of two kinds are never equal, and have no order."""
    match value:
        case bool():
            return "boolean"
        case int() | float():
            return "number"
        case Temporal(kind):
            return kind
        case list():
            return "list"
    return "text" if isinstance(value, str) else "other"


def scalars(comparison: Comparison, stored: Stored) -> list[Any]:
    """Return the stored values that the comparison's own would meet."""
    if comparison.operator == "HAS":
        return [item for value in stored.values if isinstance(value, list) for item in value]
    return [value for value in stored.values if not isinstance(value, list)]


def clashes(comparison: Comparison, value: Any, stored: Stored) -> bool:
    """Whether no stored value is of the kind of `value`."""
    if comparison.operator == "HAS" and any(isinstance(each, list) for each in stored.values):
        met = scalars(comparison, stored)
    elif comparison.operator == "HAS":
        return bool(stored.values)
    else:
        met = list(stored.values)
    is_plain = value is not None and not comparison.fold
    return bool(met) and is_plain and kind_of(value) not in map(kind_of, met)


def only_kinds(comparison: Comparison, value: Any, stored: Stored) -> Stored:
    """Return a blank value of each stored kind. It holds unless `value` is of another kind."""
    blanks = {repr(blank): blank for blank in map(_blank, stored.values)}
    return Stored(tuple(blanks.values()), holds=not clashes(comparison, value, stored))


def _blank(value: Any) -> Any:
    match value:
        case list():
            return list({kind_of(item): _blank(item) for item in value}.values())
        case Temporal(kind):
            return Temporal(kind, "")
    return type(value)() if isinstance(value, str | int | float) else None


def nearest(value: Any, others: list[Any], most: int) -> list[Any]:
    """Return the values that are most like a text, or that lie on either side of any other."""
    alike = list(dict.fromkeys(other for other in others if kind_of(other) == kind_of(value)))
    if isinstance(value, str):
        found = process.extract(value, alike, processor=likeness.plain, limit=_SHORTLIST)
        grades = {text: likeness.of_values(value, text) for text, _, _ in found}
        best = min([*grades.values(), Likeness.RELATED])
        near = (text for text, grade in grades.items() if grade is best)
        return sorted(near, key=lambda text: -likeness.closeness(value, text))[:most]
    if kind_of(value) in ("list", "other"):
        return []
    ordered = sorted(alike, key=sort_key)
    place = sum(sort_key(other) < sort_key(value) for other in ordered)
    return ordered[max(place - 1, 0) : place + 1]


def sort_key(value: Any) -> tuple[str, Any]:
    kind = kind_of(value)
    if isinstance(value, Temporal):
        return kind, value.value
    return kind, repr(value) if kind in ("list", "other") else value
