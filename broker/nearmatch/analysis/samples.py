"""What is stored under a key, for the repairs whose faults only the data shows.

Each question reads a bounded number of nodes or relationships.
"""

from typing import Any, NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import CLIPPED, Column
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Name

MAX_SCANNED = 100_000
MAX_SAMPLED = 2_000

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


def holders_of(analysed: AnalysedQuery, owners: Column, text: str) -> list[tuple[str, Any]]:
    """Return the keys under which some owner has a text, in any case or as a number.

    Each comes with the value as it is stored.
    """
    row = analysed.ask(
        f"{owners.match} WITH n LIMIT {MAX_SCANNED} UNWIND keys(n) AS k WITH k, n[k] AS v "
        f"WHERE toLower(toStringOrNull(v)) = {render(text.lower())} "
        "WITH DISTINCT k, v ORDER BY k, v LIMIT 4 RETURN collect([k, v])"
    )
    return [(key, value) for key, value in row[0]] if row else []


def owners_like(analysed: AnalysedQuery, element: Binding) -> Column | None:
    """Return the nodes or relationships that an element may be, unless they have no keys."""
    groups = analysed.inference.groups(element)
    names = {min(names) for names, group in groups if names and group.keys}
    size = sum(group.count for _, group in groups)
    return Column(element.is_node, tuple(sorted(names)), "", size, False) if names else None
