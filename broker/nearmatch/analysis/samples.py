"""What is stored under a key, for the repairs whose faults only the data shows.

Each question reads a bounded number of nodes or relationships.
"""

from typing import Any, NamedTuple

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import CLIPPED, Column
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Name

MAX_SCANNED = 100_000
MAX_SAMPLED = 2_000
_MAX_HOLDERS = 100
_MIN_MISTYPED = 6
"""A shorter text is one letter from too many others."""

NULL_MARKERS = ("NULL", "null", "Null", "N/A", "n/a", "#N/A", "\\N")
"""The texts that stand for null in imported tables, and for nothing else."""
BLANKS = (*NULL_MARKERS, "", "NaN", "None")
"""These may stand for null too."""


class Gaps(NamedTuple):
    """How many of a key's owners have no value under it."""

    total: int
    missing: int
    blanks: list[str]
    """The texts that are stored in the place of a value."""
    empty_lists: int

    @property
    def is_whole(self) -> bool:
        return self.total < MAX_SCANNED


def sample_of(analysed: AnalysedQuery, key: Name | None) -> list[Any]:
    """Return some distinct values of a key, without blanks. Return none if they are not known."""
    if not (column := key and analysed.column(key.binding, key.text)):
        return []
    row = analysed.ask(
        f"{column.match} WITH {column.value} AS v LIMIT {MAX_SCANNED} WITH v WHERE v IS NOT NULL "
        f"WITH v LIMIT {MAX_SAMPLED} RETURN collect(DISTINCT {CLIPPED})"
    )
    return [value for value in row[0] if value not in BLANKS] if row else []


def gaps_of(analysed: AnalysedQuery, key: Name | None) -> Gaps | None:
    if not (column := key and analysed.column(key.binding, key.text)):
        return None
    row = analysed.ask(
        f"{column.match} WITH {column.value} AS v LIMIT {MAX_SCANNED} "
        "RETURN count(*), count(*) - count(v), "
        f"collect(DISTINCT CASE WHEN v IN {render(list(BLANKS))} THEN v END), "
        "count(CASE WHEN v = [] THEN 1 END)"
    )
    return Gaps(row[0], row[1], sorted(row[2]), row[3]) if row else None


def values_where(analysed: AnalysedQuery, key: Name, test: str, most: int = 2) -> list[Any] | None:
    """Return a few distinct values of a key that pass a test of `v`, or None if unknown."""
    if not (column := analysed.column(key.binding, key.text)):
        return None
    row = analysed.ask(
        f"{column.match} WITH {column.value} AS v LIMIT {MAX_SCANNED} WITH v WHERE {test} "
        f"WITH DISTINCT v LIMIT {most} RETURN collect({CLIPPED})"
    )
    return row[0] if row else None


class Holder(NamedTuple):
    """A key under which a text is stored, or something very like it."""

    key: str
    value: Any
    distance: int
    """0 for the text itself, 1 for another case or the number that it spells, 2 for a typo."""


def holders_of(analysed: AnalysedQuery, owners: Column, text: str) -> list[Holder]:
    """Return where some nodes or relationships have a text, or else what is nearest to it."""
    wanted = text.lower()
    middle = len(wanted) // 2
    # A typo leaves one half of a text as it was.
    halves = (
        f"t STARTS WITH {render(wanted[:middle])} OR t ENDS WITH {render(wanted[middle + 1 :])}"
    )
    near = f" OR abs(size(t) - {len(wanted)}) <= 1 AND ({halves})" * (len(text) >= _MIN_MISTYPED)
    row = analysed.ask(
        f"{owners.match} WITH n LIMIT {MAX_SCANNED} UNWIND keys(n) AS k "
        f"WITH k, n[k] AS v, toLower(toStringOrNull(n[k])) AS t WHERE t = {render(wanted)}{near} "
        f"WITH DISTINCT k, v, t ORDER BY t <> {render(wanted)}, k, v LIMIT {_MAX_HOLDERS} "
        "RETURN collect([k, v, t])"
    )
    found = [
        Holder(key, value, (value != text) + (folded != wanted))
        for key, value, folded in (row[0] if row else ())
        if folded == wanted or (isinstance(value, str) and _is_mistyped(text, value))
    ]
    return [each for each in found if each.distance == min(other.distance for other in found)]


def _is_mistyped(written: str, stored: str) -> bool:
    is_near = likeness.of_values(written, stored) <= likeness.Likeness.MISTYPED
    return is_near and not likeness.differ_in_digits(written, stored)


def owners_like(analysed: AnalysedQuery, element: Binding) -> Column | None:
    """Return the nodes or relationships that an element may be, unless they have no keys."""
    groups = analysed.inference.groups(element)
    names = {min(names) for names, group in groups if names and group.keys}
    size = sum(group.count for _, group in groups)
    return Column(element.is_node, tuple(sorted(names)), "", size, False) if names else None
