"""Answer a look-up from the summary, where that lists every value of the column."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from nearmatch.analysis.lookups import Column, Lookup, QueryLookup, Stored
from nearmatch.schema.summary import Group, Scalar, Summary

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
    if isinstance(lookup, QueryLookup):
        row = lookup.recall(summary) if lookup.recall else None
        return None if row is None else Stored(row)
    is_text = isinstance(lookup.value, str)
    test = (_ON_TEXT if is_text else _ON_NUMBERS).get(lookup.operator)
    if not test or lookup.fold or type(lookup.value) not in (str, int, float):
        return None
    if (values := listed_values(summary, lookup.column)) is None:
        return None
    holds = any(test(v, lookup.value) for v in values if isinstance(v, str) == is_text)
    return Stored(values, holds, is_whole=True)


def listed_values(summary: Summary, column: Column) -> tuple[Scalar, ...] | None:
    """Return the distinct values of a column, or None unless the summary lists them all."""
    listed = summary.values if column.is_node else summary.link_values
    owners = (owner for owner, group in groups_of(summary, column) if column.key in group.keys)
    lists = [listed.get((owner, column.key)) for owner in dict.fromkeys(owners)]
    if column.among or None in lists:
        return None
    return tuple(dict.fromkeys(value for values in lists for value in values or ()))


def groups_of(summary: Summary, column: Column) -> list[tuple[Any, Group]]:
    """Return the groups that a column's MATCH binds, each with its labels or its type."""
    if column.is_node:
        groups = summary.nodes.items()
        return [(p, g) for p, g in groups if not column.names or not p.isdisjoint(column.names)]
    names = column.names or summary.types
    return [(name, group) for name in names for _, group in summary.triples_of.get(name, ())]
