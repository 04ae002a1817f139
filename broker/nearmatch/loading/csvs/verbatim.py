"""Copy a file that needs no cleaning, without taking its rows apart.

It is only a shortcut: a file with any line in doubt is read row by row, to the same effect.
"""

import re
from itertools import islice
from pathlib import Path

from nearmatch.loading.csvs.columns import CsvColumn
from nearmatch.loading.csvs.tables import CsvTable

_TEXT = r'(?:[^",\r\n]*|"[^"]*(?:""[^"]*)*")'
_ID = r'\w[^",+\r\n]*(?<!\s)'
_CELLS = {
    **dict.fromkeys(("id", "start_id", "end_id"), _ID),
    **dict.fromkeys(("label", "type"), r"\w+"),
    **dict.fromkeys(("int", "long", "float", "double"), r"[-.\d]*"),
}


def copy_verbatim(table: CsvTable, path: Path) -> bool:
    """Copy the table's rows to `path` while they are clean, and return whether all were."""
    layout = table.sheet.layout
    if not table.is_admin or layout.delimiter != "," or layout.titles or layout.is_padded:
        return False
    header, row = re.escape(",".join(layout.header)), ",".join(map(_cell, table.columns))
    clean_rows = re.compile(rf"(?:(?!{header}){row}(?:\r?\n|\Z))+")
    with (
        table.sheet.text.open(encoding="utf-8", newline="") as file,
        path.open("w", encoding="utf-8", newline="") as copy,
    ):
        lines, text = islice(file, layout.above, None), ""
        # A batch may end within a quoted cell, whose row is then left for the next.
        while text := text + "".join(islice(lines, 100)):
            if not (clean := clean_rows.match(text)):
                return False
            copy.write(clean[0])
            text = text[clean.end() :]
    return True


def _cell(column: CsvColumn) -> str:
    return _TEXT if column.is_text else _CELLS.get(column.kind, "")
