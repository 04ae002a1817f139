"""Read a sheet under neo4j-admin's columns, with rows that fit the header and clean cells."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from nearmatch.loading.columns import UNNAMED, Cleaner, CsvColumn
from nearmatch.loading.sheets import NumberedRow, Sheet
from nearmatch.runtime.errors import SetupError


@dataclass
class Notes:
    """What was not loaded just as it was written, for the user to check."""

    _counts: Counter[str] = field(default_factory=Counter)
    _first: dict[str, str] = field(default_factory=dict)

    def add(self, what: str, place: str) -> None:
        self._counts[what] += 1
        self._first.setdefault(what, place)

    def __iter__(self) -> Iterator[str]:
        for what, count in self._counts.items():
            yield f"{what}: {count:,}, first at {self._first[what]}."


@dataclass(frozen=True)
class CsvTable:
    sheet: Sheet
    columns: Sequence[CsvColumn]
    """A column for each cell of the header, named or not."""
    cleaners: Sequence[Cleaner | None]
    is_icij: bool = False

    @property
    def holds_nodes(self) -> bool:
        return not any(column.kind in ("start_id", "end_id") for column in self.columns)

    def check_header(self) -> None:
        line = self.sheet.layout.above
        names = Counter(column.name for column in self.columns if column.is_property)
        for name, count in names.items():
            if count > 1:
                raise self.sheet.error(line, f"has {count} columns named {name}.")
        kinds = {column.kind for column in self.columns}
        for kind in ("start_id", "end_id", "type"):
            if not self.holds_nodes and kind not in kinds:
                raise self.sheet.error(line, f"heads relationships, but has no :{kind.upper()}.")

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
        """
        sheet, header, width = self.sheet, list(self.sheet.layout.header), len(self.columns)
        named = max(n for n, column in enumerate(self.columns, 1) if column != UNNAMED)
        first: tuple[int, int] | None = None
        # To neo4j-admin, `""` is an empty string. ICIJ writes it for no value.
        texts = {i for i, column in enumerate(self.columns) if column.is_text and not self.is_icij}
        for line, cells in sheet.rows(texts):
            if cells == header:
                notes.add("Repeats of a header, passed over", sheet.place(line))
                continue
            size = len(cells)
            first = first or (line, size)
            # Some programs end every row with a delimiter, though not the header.
            if size != first[1] and max(size, first[1]) > width:
                raise self._too_wide(*((line, size) if size > first[1] else first))
            if size > named and "".join(cells[named:]).strip():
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


def admin_table(sheet: Sheet, header: Sequence[str], notes: Notes) -> CsvTable:
    columns = [CsvColumn.parse(cell) for cell in header]
    delimiter = _list_delimiter(sheet, columns, notes)
    return CsvTable(sheet, columns, [column.cleaner(delimiter) for column in columns])


def _list_delimiter(sheet: Sheet, columns: Sequence[CsvColumn], notes: Notes) -> str:
    """Return the delimiter of the sheet's lists.

    A file with `;` between its cells has `|` in its lists, unless a spreadsheet changed the file.
    """
    lists = [index for index, column in enumerate(columns) if column.is_list]
    if sheet.layout.delimiter != ";" or not lists:
        return ";"
    first: dict[str, int] = {}
    for line, cells in sheet.rows():
        text = "".join(cells[index] for index in lists if index < len(cells))
        first = {mark: line for mark in ";|" if mark in text} | first
    chosen = "|" if "|" in first else ";"
    if ";" in first:
        notes.add(f"Files with ; in a list, split at {chosen}", sheet.place(first[";"]))
    return chosen
