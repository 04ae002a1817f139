"""Find the keys under which a text is stored, for the repairs that look for it elsewhere."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Column
from nearmatch.analysis.samples import MAX_SCANNED
from nearmatch.analysis.vocabulary import groups_of, listed_values
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.constants import render
from nearmatch.schema.summary import Summary

_MAX_HOLDERS = 100
_MIN_MISTYPED = 6
"""A shorter text is one letter from too many others."""


class Holder(NamedTuple):
    """A key under which a text is stored, or something very like it."""

    key: str
    value: Any
    distance: int
    """0 for the text itself, 1 for another case or the number that it spells, 2 for a typo."""


@dataclass(frozen=True)
class _Filter:
    """A quick test that passes a lower-case text and its typos, which leave one half as it was."""

    wanted: str

    @property
    def halves(self) -> tuple[str, str] | None:
        middle = len(self.wanted) // 2
        is_long = len(self.wanted) >= _MIN_MISTYPED
        return (self.wanted[:middle], self.wanted[middle + 1 :]) if is_long else None

    @property
    def cypher(self) -> str:
        """The test, of `t`."""
        same = f"t = {render(self.wanted)}"
        if not self.halves:
            return same
        start, end = map(render, self.halves)
        near = f"(t STARTS WITH {start} OR t ENDS WITH {end})"
        return f"{same} OR abs(size(t) - {len(self.wanted)}) <= 1 AND {near}"

    def passes(self, text: str) -> bool:
        if abs(len(text) - len(self.wanted)) > 1 or not (halves := self.halves):
            return text == self.wanted
        return text.startswith(halves[0]) or text.endswith(halves[1])


def holders_of(analysed: AnalysedQuery, owners: Column, text: str) -> list[Holder]:
    """Return where some nodes or relationships have a text, or else what is nearest to it."""
    test, summary = _Filter(text.lower()), analysed.schema.summary
    if summary.version:
        # Only the keys whose values the summary does not list need a scan.
        keys = sorted({key for _, group in groups_of(summary, owners) for key in group.keys})
        listed = {key: _passing(summary, owners, key, test) for key in keys}
        rows = _scan(analysed, owners, test, [k for k in listed if listed[k] is None])
        rows += _scan(analysed, owners, test, [k for k in listed if listed[k]])
    else:
        rows = _scan(analysed, owners, test, None)
    found = [
        Holder(key, value, (value != text) + (folded != test.wanted))
        for key, value, folded in sorted(rows, key=lambda row: (row[0], str(row[1])))
        if folded == test.wanted or (isinstance(value, str) and _is_mistyped(text, value))
    ]
    return [each for each in found if each.distance == min(other.distance for other in found)]


def owners_like(analysed: AnalysedQuery, element: Binding) -> Column | None:
    """Return the nodes or relationships that an element may be, unless they have no keys."""
    groups = analysed.inference.groups(element)
    names = {min(names) for names, group in groups if names and group.keys}
    size = sum(group.count for _, group in groups)
    if not names or (among := analysed.scope.among(element)) is None:
        return None
    return Column(element.is_node, tuple(sorted(names)), "", size, among)


def _scan(
    analysed: AnalysedQuery, owners: Column, test: _Filter, keys: list[str] | None
) -> list[Any]:
    """Return the key, the value and its lower-case text, for the values that pass the test."""
    if keys == []:
        return []
    row = analysed.ask(
        owners,
        f"WITH n LIMIT {MAX_SCANNED} "
        f"UNWIND {'keys(n)' if keys is None else render(keys)} AS k "
        f"WITH k, n[k] AS v, toLower(toStringOrNull(n[k])) AS t WHERE {test.cypher} "
        f"WITH DISTINCT k, v, t ORDER BY t <> {render(test.wanted)}, k, v LIMIT {_MAX_HOLDERS} "
        "RETURN collect([k, v, t])",
        partial(_recall, owners, test, keys) if keys else None,
    )
    return list(row[0]) if row else []


def _recall(
    owners: Column, test: _Filter, keys: list[str], summary: Summary
) -> tuple[Any, ...] | None:
    rows = []
    for key in keys:
        if (passing := _passing(summary, owners, key, test)) is None:
            return None
        rows += [(key, value, str(value).lower()) for value in passing]
    return (sorted(rows, key=lambda row: row[2] != test.wanted)[:_MAX_HOLDERS],)


def _passing(summary: Summary, owners: Column, key: str, test: _Filter) -> list[Any] | None:
    """Return the values of a key that pass the test, or None if the summary does not list them."""
    values = listed_values(summary, replace(owners, key=key))
    return None if values is None else [v for v in values if test.passes(str(v).lower())]


def _is_mistyped(written: str, stored: str) -> bool:
    is_near = likeness.of_values(written, stored) <= likeness.Likeness.MISTYPED
    return is_near and not likeness.differ_in_digits(written, stored)
