"""What is stored under a key, for the repairs whose faults only the data shows.

Each question reads a bounded number of nodes or relationships.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import CLIPPED, Column
from nearmatch.analysis.text_formats import DateFormat, date_format
from nearmatch.analysis.types import Type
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
    rest = (
        f"WITH v WHERE v IS NOT NULL WITH v LIMIT {MAX_SAMPLED} RETURN collect(DISTINCT {CLIPPED})"
    )
    row = _ask(analysed, key, rest, _recall_sample)
    return [value for value in row[0] if value not in BLANKS] if row else []


def _recall_sample(column: Column, summary: Summary) -> tuple[Any, ...] | None:
    values = listed_values(summary, column)
    return None if values is None else (values[:MAX_SAMPLED],)


def format_of(analysed: AnalysedQuery, key: Name | None) -> DateFormat | None:
    """Return how a key's dates are written, if it has only dates and those as text."""
    is_text = key and analysed.types.of_key(key.binding, key.text) is Type.STRING
    return date_format(sample_of(analysed, key)) if is_text else None


def gaps_of(analysed: AnalysedQuery, key: Name | None) -> Gaps | None:
    blanks = f"collect(DISTINCT CASE WHEN v IN {render(list(BLANKS))} THEN v END)"
    rest = f"RETURN count(*), count(*) - count(v), {blanks}, count(CASE WHEN v = [] THEN 1 END)"
    row = _ask(analysed, key, rest, _recall_gaps)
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
    rest = f"WITH v WHERE {test} WITH DISTINCT v LIMIT {most} RETURN collect({CLIPPED})"
    row = _ask(analysed, key, rest)
    return row[0] if row else None


def _ask(
    analysed: AnalysedQuery,
    key: Name | None,
    rest: str,
    recall: Callable[[Column, Summary], tuple[Any, ...] | None] | None = None,
) -> tuple[Any, ...] | None:
    """Return the one row that the clauses `rest` make of a key's values `v` within the scope."""
    if not (column := key and analysed.column(key.binding, key.text)):
        return None
    question = f"WITH {column.value} AS v LIMIT {MAX_SCANNED} {rest}"
    return analysed.ask(column, question, partial(recall, column) if recall else None)
