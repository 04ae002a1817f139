"""Say in numbers how a fix changes a query's result."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from nearmatch.diagnosis.reasons import quoted, rows_in_words
from nearmatch.schema.summary import Count
from nearmatch_client.display import show

Row = Sequence[Any]


class Result(NamedTuple):
    first_rows: Sequence[Row]
    """Each cell is hashable. Only texts and numbers are as the query gave them."""
    size: Count


def contrast(columns: Sequence[str], before: Result, after: Result) -> str:
    """Return a clause on the number of rows, or else on the number that changes most."""
    if before.size != after.size:
        old = f"{'' if before.size.exact else 'over '}{before.size.matches:,}"
        return f"the query has {rows_in_words(after.size)}, not {old}"
    old_rows, new_rows = (_by_other_cells(each.first_rows) for each in (before, after))
    changes = [
        (abs(old - new), place, row, new)
        for key, row in old_rows.items()
        for place, (old, new) in enumerate(zip(row, new_rows.get(key, ()), strict=False))
        if _is_number(old) and _is_number(new) and old != new
    ]
    if not changes:
        return "the query has other rows"
    _, place, row, new = max(changes, key=lambda change: change[0])
    said = f"{quoted(columns[place])} is {_number(new)}, not {_number(row[place])}"
    for column, value in zip(columns, row, strict=False):
        if isinstance(value, str):
            return f"{said}, where {quoted(column)} = {quoted(show(value))}"
    return f"{said}, in one row" if before.first_rows[1:] else said


def _by_other_cells(rows: Sequence[Row]) -> dict[tuple[Any, ...], Row]:
    """Tell rows apart by their cells that are no numbers, or else by their first."""
    by_words = {tuple(value for value in row if not _is_number(value)): row for row in rows}
    by_first = {(row[0],): row for row in rows}
    return next((found for found in (by_words, by_first) if len(found) == len(rows)), {})


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"
