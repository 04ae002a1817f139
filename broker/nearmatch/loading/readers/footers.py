"""Point out the rows of a plain table that may not belong to it: totals, notes, a second table.

They load all the same, since a row that only looks odd must not be lost.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from nearmatch.loading.csvs.sheets import NumberedRow
from nearmatch.loading.readers.headers import has_known_names
from nearmatch.loading.readers.roles import PlainTable
from nearmatch.loading.values.cells import TEXT, read_cell
from nearmatch.loading.wording import Notes, shown

_TOTALS = {"total", "total:", "totals", "subtotal", "grand total", "sum"}
_REMARK = re.compile(r"(sources?|notes?) ?:|[*†©]", re.IGNORECASE)
_STRAY = "Rows that look like a footer or a second table, loaded as data"


def noting_footers(
    table: PlainTable, rows: Iterable[NumberedRow], notes: Notes
) -> Iterator[NumberedRow]:
    """Yield the rows, and note those that look out of place."""
    sheet, is_stray, next_line = table.sheet, False, 0
    last: Sequence[str] = ()  # The last row that belonged to the table.
    for line, cells in rows:
        if cells[0].lower() in _TOTALS:
            notes.add("Rows that look like totals, loaded as data", sheet.place(line))
        else:
            if last and line > next_line:
                is_stray = _breaks_off(cells, last)
            if is_stray or (_REMARK.match(cells[0]) and _is_lone(cells)):
                first = next(filter(None, cells), "")
                notes.add(_STRAY, f"{sheet.place(line)}, with {shown(first)}")
            else:
                last = cells
        next_line = line + 1 + (0 if sheet.file.sheet else "".join(cells).count("\n"))
        yield line, cells


def _breaks_off(cells: Sequence[str], last: Sequence[str]) -> bool:
    """Whether the row below an empty one is a title, a remark or a header, and no more data."""
    if _is_lone(cells) and not _is_lone(last):
        return True
    is_text = [bool(cell) and read_cell(cell).shape == TEXT.shape for cell in cells]
    is_header = sum(is_text) == sum(map(bool, cells)) and has_known_names(cells)
    return is_header or any(
        text and read_cell(above).values for text, above in zip(is_text, last, strict=True)
    )


def _is_lone(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and sum(map(bool, cells)) == 1
