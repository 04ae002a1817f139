"""Read a sheet as a table, with rows that fit the header and clean cells."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from nearmatch.loading.csvs.columns import UNNAMED, Cleaner, CsvColumn, clean_id
from nearmatch.loading.csvs.sheets import NumberedRow, Sheet
from nearmatch.loading.wording import Notes
from nearmatch.runtime.errors import SetupError

_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
"""Matches `="007"`, which programs write so that a spreadsheet keeps the zeros."""


@dataclass(frozen=True)
class CsvTable:
    sheet: Sheet
    columns: Sequence[CsvColumn]
    """A column for each cell of the header, named or not."""
    cleaners: Sequence[Cleaner | None]
    is_admin: bool = False
    """Whether the header is neo4j-admin's own. Only then is `""` an empty string."""
    default_name: str = ""
    """The label or type of the rows that give none."""

    def column(self, column: CsvColumn) -> Iterator[str]:
        """Yield the clean cells of one column. It is for `rows` to report a damaged row."""
        index = self.columns.index(column)
        clean = self.cleaners[index] or str
        for _, cells in self.sheet.rows():
            try:
                yield clean(cells[index])
            except (IndexError, ValueError):
                continue

    def rows(self, notes: Notes) -> Iterator[NumberedRow]:
        sheet = self.sheet
        cleaners = [(index, clean) for index, clean in enumerate(self.cleaners) if clean]
        unnamed = [index for index, column in enumerate(self.columns) if column == UNNAMED]
        keys = [i for i, column in enumerate(self.columns) if column.kind in ("id", "label")]
        for line in sheet.layout.titles:
            notes.add("Lines above a header, passed over", sheet.place(line))
        for line, cells in self._padded_rows(notes):
            try:
                for index, clean in cleaners:
                    cells[index] = clean(cells[index])
            except ValueError as error:
                raise sheet.error(line, f"has {error}") from None
            # A row of totals or of units looks like this.
            for index in keys:
                if not cells[index]:
                    notes.add("Nodes whose id or label is empty", sheet.place(line))
                    break
            if unnamed and any(cells[index].strip() for index in unnamed):
                notes.add("Values in a column without a name, left out", sheet.place(line))
            yield line, cells

    def _padded_rows(self, notes: Notes) -> Iterator[NumberedRow]:
        """Yield the rows, padded to the header's width. Raise SetupError for one that is too wide.

        A delimiter within a value shifts the cells after it, and only the width shows that.
        A workbook has no delimiters, so there a cell beyond the header is in a nameless column.
        """
        sheet, header, width = self.sheet, list(self.sheet.layout.header), len(self.columns)
        named = max(n for n, column in enumerate(self.columns, 1) if column != UNNAMED)
        first: tuple[int, int] | None = None
        texts = {i for i, column in enumerate(self.columns) if column.is_text and self.is_admin}
        for line, cells in sheet.rows(texts):
            if cells == header:
                notes.add("Repeats of a header, passed over", sheet.place(line))
                continue
            size = len(cells)
            first = first or (line, size)
            # Some programs end every row with a delimiter, though not the header.
            if size != first[1] and max(size, first[1]) > width:
                raise self._too_wide(*((line, size) if size > first[1] else first))
            if size > named and not sheet.file.sheet and "".join(cells[named:]).strip():
                raise self._too_wide(line, size)
            if size < named:
                notes.add("Short rows, read as if their last cells were empty", sheet.place(line))
            yield line, cells if size == width else (cells + [""] * width)[:width]

    def _too_wide(self, line: int, size: int) -> SetupError:
        return self.sheet.error(
            line,
            f"has {size} cells, which is more than its header names. "
            f"Put quotes around any value that holds {self.sheet.layout.delimiter!r}.",
        )


def column_names(sheet: Sheet) -> list[str]:
    """Return the header's names, with single spaces for any run of spaces or line breaks."""
    return [" ".join(cell.strip().strip('"').split()) for cell in sheet.layout.header]


def check_distinct(sheet: Sheet, names: Iterable[str]) -> None:
    seen = set()
    for name in filter(None, names):
        if name in seen:
            raise sheet.error(sheet.layout.above, f"has two columns named {name}. Rename one.")
        seen.add(name)


def read_rows(sheet: Sheet, ids: Collection[int], notes: Notes) -> Iterator[NumberedRow]:
    """Yield the rows of a table that declares no types, and check the ids in the columns `ids`."""
    columns = [CsvColumn(name) if name else UNNAMED for name in column_names(sheet)]
    cleaners = [clean_id if index in ids else None for index in range(len(columns))]
    for line, cells in CsvTable(sheet, columns, cleaners).rows(notes):
        if '="' in "".join(cells):
            cells = [kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(c)) else c for c in cells]
        yield line, cells
