"""Answer a look-up without Neo4j: from the values in the summary, or from earlier look-ups."""

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from nearmatch.analysis.lookups import MAX_TEXT, Column, Lookup, QueryLookup, Stored, ValueLookup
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
    values = listed_values(summary, lookup.column)
    if values is None or (holds := _holds_among(values, lookup)) is None:
        return None
    return Stored(values, holds, is_whole=True)


def infer(known: Mapping[Lookup, Stored], lookup: Lookup) -> Stored | None:
    """Answer a look-up from earlier ones, if they have met a stored value that satisfies it."""
    if not isinstance(lookup, ValueLookup):
        return None
    for earlier, stored in known.items():
        if isinstance(earlier, ValueLookup) and earlier.column == lookup.column:
            unclipped = (v for v in stored.values if not isinstance(v, str) or len(v) < MAX_TEXT)
            if _holds_among(unclipped, lookup):
                return Stored(stored.values, holds=True, is_whole=stored.is_whole)
    return None


def _holds_among(values: Iterable[Any], lookup: ValueLookup) -> bool | None:
    """Return whether a text or a number among the values satisfies the look-up, if we can tell."""
    is_text = isinstance(lookup.value, str)
    test = (_ON_TEXT if is_text else _ON_NUMBERS).get(lookup.operator)
    if not test or lookup.fold or type(lookup.value) not in (str, int, float):
        return None
    kinds = (str,) if is_text else (int, float)
    return any(test(value, lookup.value) for value in values if type(value) in kinds)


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
