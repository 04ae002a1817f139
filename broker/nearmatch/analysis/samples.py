"""What is stored under a key, for the repairs whose faults only the data shows.

Each question reads a bounded number of nodes or relationships.
"""

from functools import partial
from typing import Any, NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import CLIPPED, Column
from nearmatch.analysis.vocabulary import groups_of, listed_values
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Name
from nearmatch.schema.summary import Summary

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
        column,
        f"WITH {column.value} AS v LIMIT {MAX_SCANNED} WITH v WHERE v IS NOT NULL "
        f"WITH v LIMIT {MAX_SAMPLED} RETURN collect(DISTINCT {CLIPPED})",
        partial(_recall_sample, column),
    )
    return [value for value in row[0] if value not in BLANKS] if row else []


def _recall_sample(column: Column, summary: Summary) -> tuple[Any, ...] | None:
    values = listed_values(summary, column)
    return None if values is None else (values[:MAX_SAMPLED],)


def gaps_of(analysed: AnalysedQuery, key: Name | None) -> Gaps | None:
    if not (column := key and analysed.column(key.binding, key.text)):
        return None
    row = analysed.ask(
        column,
        f"WITH {column.value} AS v LIMIT {MAX_SCANNED} "
        "RETURN count(*), count(*) - count(v), "
        f"collect(DISTINCT CASE WHEN v IN {render(list(BLANKS))} THEN v END), "
        "count(CASE WHEN v = [] THEN 1 END)",
        partial(_recall_gaps, column),
    )
    return Gaps(row[0], row[1], sorted(row[2]), row[3]) if row else None


def _recall_gaps(column: Column, summary: Summary) -> tuple[Any, ...] | None:
    """A column whose values are listed has no list among them, and so no empty one."""
    groups, values = [g for _, g in groups_of(summary, column)], listed_values(summary, column)
    if values is None or any(group.keys and not group.filled for group in groups):
        return None
    total = sum(group.count for group in groups)
    filled = sum(group.filled.get(column.key, 0) for group in groups)
    return total, total - filled, [value for value in values if value in BLANKS], 0


def values_where(analysed: AnalysedQuery, key: Name, test: str, most: int = 2) -> list[Any] | None:
    """Return a few distinct values of a key that pass a test of `v`, or None if unknown."""
    if not (column := analysed.column(key.binding, key.text)):
        return None
    row = analysed.ask(
        column,
        f"WITH {column.value} AS v LIMIT {MAX_SCANNED} WITH v WHERE {test} "
        f"WITH DISTINCT v LIMIT {most} RETURN collect({CLIPPED})",
    )
    return row[0] if row else None
