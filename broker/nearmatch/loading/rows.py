"""Read the cells of a table that declares no types."""

import re
from collections.abc import Iterable, Iterator, Sequence

from nearmatch.loading.columns import UNNAMED, CsvColumn, clean_id
from nearmatch.loading.records import Value
from nearmatch.loading.sheets import NumberedRow, Sheet
from nearmatch.loading.tables import CsvTable, Notes

_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
"""Matches `="007"`, which programs write so that a spreadsheet keeps the zeros."""


def column_names(sheet: Sheet) -> list[str]:
    """Return the header's names, with single spaces for any run of spaces or line breaks."""
    return [" ".join(cell.strip().strip('"').split()) for cell in sheet.layout.header]


def check_distinct(sheet: Sheet, names: Iterable[str]) -> None:
    seen = set()
    for name in filter(None, names):
        if name in seen:
            raise sheet.error(sheet.layout.above, f"has two columns named {name}. Rename one.")
        seen.add(name)


def read_rows(sheet: Sheet, ids: Iterable[int], notes: Notes) -> Iterator[NumberedRow]:
    """Yield rows that are as wide as the header. The cells in the columns `ids` are checked."""
    # With a kind that is not text, `""` is read as an empty cell, as a spreadsheet would save it.
    columns = [CsvColumn(name, "cell") if name else UNNAMED for name in column_names(sheet)]
    id_columns = set(ids)
    cleaners = [clean_id if index in id_columns else None for index in range(len(columns))]
    for line, cells in CsvTable(sheet, columns, cleaners).rows(notes):
        if '="' in "".join(cells):
            cells = [kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(c)) else c for c in cells]
        yield line, cells


def cells_by_key(cells: Sequence[str], keys: Iterable[tuple[int, str]]) -> dict[str, str | Value]:
    return {key: cells[index] for index, key in keys if cells[index]}


def split_labels(cell: str) -> tuple[str, ...]:
    """Return the labels in `:A:B`, `A;B`, `A|B` or `["A","B"]`."""
    if cell.startswith("["):
        cell = re.sub(r"""[][,"']""", ":", cell)
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split("[:;|]", cell)))))
