"""Make one node of the rows that share a `node_id`.

ICIJ's files are cut from a graph by label, so a node with two labels has a row in two files.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from nearmatch.loading.columns import LIST_DELIMITER, CsvColumn
from nearmatch.loading.icij_reader import LABELS, NODE_ID
from nearmatch.loading.sheets import write_rows
from nearmatch.loading.tables import CsvTable, Notes
from nearmatch.runtime.errors import SetupError

LabelledTable = tuple[CsvTable, str | None]
"""A table, and the label of all its nodes if it has no column of labels."""


def write_nodes(tables: Sequence[LabelledTable], path: Path, notes: Notes) -> None:
    """Merge the tables into one file. The rows are gathered in SQLite, as there are millions."""
    found = (column for table, _ in tables for column in table.columns if column.is_property)
    columns = list(dict.fromkeys([NODE_ID, LABELS, *found]))
    rest = ", ".join(f"c{number}" for number in range(1, len(columns)))
    into = f"INTO node VALUES ({', '.join('?' * len(columns))})"
    try:
        with closing(sqlite3.connect(path.with_suffix(".sqlite"))) as store:
            store.execute("PRAGMA journal_mode = OFF")
            store.execute(f"CREATE TABLE node (id TEXT PRIMARY KEY, {rest})")
            for table, label in tables:
                for line, node in _nodes(table, label, columns, notes):
                    if not store.execute(f"INSERT OR IGNORE {into}", node).rowcount:
                        (earlier,) = store.execute("SELECT * FROM node WHERE id = ?", node[:1])
                        merged = _merge(earlier, node, table.sheet.place(line), notes)
                        store.execute(f"REPLACE {into}", merged)
            write_rows(path, map(str, columns), store.execute("SELECT * FROM node ORDER BY rowid"))
    except sqlite3.OperationalError as error:
        raise SetupError(f"Cannot gather the nodes in {path.parent}: {error}.") from None


def _nodes(
    table: CsvTable, label: str | None, columns: Sequence[CsvColumn], notes: Notes
) -> Iterator[tuple[int, list[str]]]:
    """Yield the table's rows, with their cells arranged under `columns`."""
    own = [*table.columns, LABELS]
    places = [own.index(column) if column in own else -1 for column in columns]
    for line, cells in table.rows(notes):
        cells += label or "", ""
        yield line, [cells[place] for place in places]


def _merge(earlier: Sequence[str], later: Sequence[str], place: str, notes: Notes) -> list[str]:
    labels = dict.fromkeys(f"{earlier[1]}{LIST_DELIMITER}{later[1]}".split(LIST_DELIMITER))
    pairs = list(zip(earlier[2:], later[2:], strict=True))
    notes.add("Rows that repeat a node_id, merged into one node with all their labels", place)
    if any(old and new and old != new for old, new in pairs):
        notes.add("Merged rows that differ in a value, where the earlier one was kept", place)
    return [earlier[0], LIST_DELIMITER.join(filter(None, labels)), *(a or b for a, b in pairs)]
