"""Write nodes and relationships as the CSV files that neo4j-admin imports."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO

from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.loading.csvs.columns import LIST_DELIMITER, holds_nodes
from nearmatch.loading.csvs.sheets import QUOTED_EMPTY, NumberedRow
from nearmatch.loading.csvs.tables import CsvTable
from nearmatch.loading.csvs.verbatim import copy_verbatim
from nearmatch.loading.records import Record
from nearmatch.loading.values.json_values import UNIMPORTABLE_LIST

_UNIMPORTABLE_KEY = re.compile(r"""[(){}:"\0-\x1f]|^\s|\s$""")
"""Matches what neo4j-admin would read as part of its header's syntax, as in `Price (USD)`."""


class Writer:
    """Writes the files of one import into a directory."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.nodes: list[Path] = []
        self.relationships: list[Path] = []
        self.origins: dict[str, CsvTable] = {}
        """The user's tables, by the name of the file to which each was written."""
        self._stand_ins: dict[tuple[bool, str, bool], str] = {}

    def write_rows(
        self, header: Iterable[str], rows: Iterable[Iterable[object]], *, for_nodes: bool
    ) -> None:
        """Write rows whose cells are already as neo4j-admin wants them."""
        path = self._new_file(for_nodes)
        _write_csv(header_of(path), [header])
        _write_csv(path, rows)

    def write_table(self, table: CsvTable, rows: Iterable[NumberedRow]) -> None:
        """Write a table's rows under its own columns, and leave its ids to neo4j-admin."""
        path = self._new_file(holds_nodes(table.columns))
        self.origins[path.name] = table
        label = {":LABEL": table.default_name} if table.default_name else {}
        _write_csv(header_of(path), [[*table.columns, *label]])
        if not copy_verbatim(table, path):
            _write_csv(path, ([*cells, *label.values()] for _, cells in rows))

    def write_records(self, records: Iterable[Record], *, for_nodes: bool) -> None:
        """Write records with any keys. A key with values of two kinds needs two files."""
        groups: list[_Group] = []
        with ExitStack() as stack:
            for record in records:
                for group in groups:
                    if group.take(record):
                        break
                else:
                    path = self._new_file(for_nodes)
                    rows = stack.enter_context(path.open("w", encoding="utf-8", newline=""))
                    groups.append(_Group(path, rows))
                    groups[-1].take(record)
        fixed = [":ID", ":LABEL"] if for_nodes else [":START_ID", ":END_ID", ":TYPE"]
        for group in groups:
            own = (self._heading(key, kind, for_nodes) for key, (_, kind) in group.columns.items())
            _write_csv(header_of(group.path), [[*fixed, *own]])

    def corrections(self) -> Iterator[str]:
        """Yield the Cypher that moves values from their stand-in keys, after the import."""
        for (for_nodes, key, is_list), stand_in in self._stand_ins.items():
            pattern, value = "(x)" if for_nodes else "()-[x]->()", f"x.{stand_in}"
            if is_list:
                value = f"split({value}, {quote_string(LIST_DELIMITER)})[1..]"
            yield (
                f"MATCH {pattern} WHERE x.{stand_in} IS NOT NULL "
                f"CALL (x) {{ SET x.{quote_name(key)} = {value} REMOVE x.{stand_in} }} "
                "IN TRANSACTIONS"
            )

    def _new_file(self, for_nodes: bool) -> Path:
        path = self.directory / f"{len(self.nodes) + len(self.relationships)}.csv"
        (self.nodes if for_nodes else self.relationships).append(path)
        return path

    def _heading(self, key: str, kind: str, for_nodes: bool) -> str:
        """Return a column's heading. What neo4j-admin cannot import gets a stand-in key."""
        is_list = kind == UNIMPORTABLE_LIST
        if is_list or _UNIMPORTABLE_KEY.search(key):
            fresh = f"_nearmatch_import_{len(self._stand_ins)}"
            key = self._stand_ins.setdefault((for_nodes, key, is_list), fresh)
        return f"{key}:{'string' if is_list else kind}"


def header_of(rows: Path) -> Path:
    """Return the file of a header. It is apart from its rows, since it may be known only last."""
    return rows.with_suffix(".header")


@dataclass
class _Group:
    """Rows that agree on the kind of each key. Columns are added as their keys turn up."""

    path: Path
    rows: IO[str]
    columns: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The position and the kind of each key."""

    def take(self, record: Record) -> bool:
        """Write a record if its values have the kinds of their columns, and return whether so."""
        columns = self.columns
        cells = [""] * len(columns)
        for key, value in record.properties.items():
            kind, text = ("string", value) if isinstance(value, str) else value
            if key not in columns:
                columns[key] = len(cells), kind
                cells.append("")
            position, expected = columns[key]
            if kind != expected:
                return False
            cells[position] = _quoted(text)
        fixed = map(_quoted, (*record.ids, LIST_DELIMITER.join(record.names)))
        # A row may be shorter than the final header. If such a one ended in a comma, neo4j-admin
        # would take the next row for the rest of it.
        self.rows.write(",".join([*fixed, *cells]).rstrip(",") + "\n")
        return True


def _write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    rest = iter(rows)
    with path.open("w", encoding="utf-8", newline="") as file:
        while batch := list(islice(rest, 100)):
            csv.writer(text := io.StringIO()).writerows(batch)
            file.write(text.getvalue().replace(QUOTED_EMPTY, '""'))


def _quoted(text: str) -> str:
    """Quote every value, since a bare empty cell is no value and `""` is an empty string."""
    return '"' + text.replace('"', '""') + '"'
