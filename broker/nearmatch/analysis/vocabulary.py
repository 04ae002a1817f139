"""Answer a look-up from the summary, where that lists every value of the column."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from nearmatch.analysis.lookups import Lookup, Stored, ValueLookup
from nearmatch.schema.summary import Summary

_Test = Callable[[Any, Any], bool]
_ON_TEXT: Mapping[str, _Test] = {
    "=": operator.eq,
    "CONTAINS": operator.contains,
    "STARTS WITH": str.startswith,
    "ENDS WITH": str.endswith,
}
_ON_NUMBERS: Mapping[str, _Test] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def recall(summary: Summary, lookup: Lookup) -> Stored | None:
    """Return None for all that Python might judge otherwise than Cypher."""
    if not isinstance(lookup, ValueLookup) or lookup.fold or not lookup.column.is_node:
        return None
    if lookup.column.among:
        return None
    column, is_text = lookup.column, isinstance(lookup.value, str)
    test = (_ON_TEXT if is_text else _ON_NUMBERS).get(lookup.operator)
    places = [
        place
        for place, group in summary.nodes.items()
        if column.key in group.keys and (not column.names or not place.isdisjoint(column.names))
    ]
    is_listed = all((place, column.key) in summary.values for place in places)
    if not (test and is_listed and type(lookup.value) in (str, int, float)):
        return None
    values = tuple(dict.fromkeys(v for place in places for v in summary.values[place, column.key]))
    holds = any(test(v, lookup.value) for v in values if isinstance(v, str) == is_text)
    return Stored(values, holds, is_whole=True)
