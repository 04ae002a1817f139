"""Find the delimiter and the header of a table whose columns may have any names."""

from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

from nearmatch.loading.csvs.sheets import MAX_TITLES, SheetLayout, first_rows
from nearmatch.loading.names import is_id
from nearmatch.loading.readers.roles import names_ends
from nearmatch.loading.values.cells import TEXT, read_cell

Row = list[str]


class TableStart(NamedTuple):
    layout: SheetLayout
    rows: list[Row]
    """The first rows below the header."""


def find_table(lines: Iterable[str]) -> TableStart | None:
    """Return how a table starts, or None if no line looks like a header."""
    candidates = []
    for delimiter, numbered in first_rows(lines).items():
        rows = [cells for _, cells in numbered]
        if (index := _header_index(rows)) is not None:
            titles = tuple(span[0] for span, _ in numbered[:index])
            layout = SheetLayout(delimiter, tuple(rows[index]), numbered[index][0][-1], titles)
            candidates.append(TableStart(layout, rows[index + 1 :]))
    best = max(candidates, key=_plausibility, default=None)
    return best if best and not _starts_with_data(best) else None


def has_known_names(header: Sequence[str]) -> bool:
    return names_ends(header) or any(map(is_id, header))


def _plausibility(start: TableStart) -> tuple[int, ...]:
    """Rank a way to split a file. One column ranks last, and is best with no row split."""
    header = start.layout.header
    split_rows = sum(len(row) > 1 for row in start.rows)
    if len(header) == 1:
        return 1, -split_rows
    is_known = has_known_names(header)
    if not is_known and 2 * split_rows < len(start.rows):
        return (0,)
    return 2, is_known, split_rows, _width(header)


def _header_index(rows: Sequence[Row]) -> int | None:
    """Return the first row that is about as full as the others, unless it is a title after all."""
    if not rows:
        return None
    usual = median_low(map(_width, rows[len(rows) // 2 :]))
    first = rows[: MAX_TITLES + 1]
    full = [i for i, row in enumerate(first) if _width(row) >= usual and 2 * _filled(row) > usual]
    if full and all(map(_is_text, rows[full[0]])) and has_known_names(rows[full[0]]):
        return full[0]
    sure = [i for i, row in enumerate(first) if _is_surely_header(row, rows[i + 1 :])]
    ranked = [*(i for i in sure if i in full), *(i for i in sure if _filled(rows[i]) > 1), *full]
    return ranked[0] if ranked else None


def _is_surely_header(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row names ends, or has an id's name and only words above a row that has numbers.

    An id's name is not enough alone, since `ID` is also Idaho and Indonesia.
    """
    if not all(map(_is_text, row)):
        return False
    has_values_below = bool(below) and not all(map(_is_text, below[0]))
    return names_ends(row) or (has_values_below and any(map(is_id, row)))


def _starts_with_data(start: TableStart) -> bool:
    """Whether the supposed header starts with a number, or has values that rows have too."""
    names = [cell.strip() for cell in start.layout.header if cell.strip()]
    if has_known_names(names):
        return False
    below = {cell.strip() for row in start.rows if row != [*start.layout.header] for cell in row}
    return not _is_text(names[0]) or 2 * len(below.intersection(names)) >= max(len(names), 2)


def _is_text(cell: str) -> bool:
    return read_cell(cell).shape == TEXT.shape


def _width(row: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(row, 1) if cell.strip()), default=0)


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)
