"""Write typed nodes or relationships as CSV files for neo4j-admin."""

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.loading.columns import LIST_DELIMITER
from nearmatch.loading.json_values import UNIMPORTABLE_LIST
from nearmatch.loading.properties import Properties

_UNIMPORTABLE_KEY = re.compile(r"""[(){}:"\0-\x1f]|^\s|\s$""")
"""Matches what neo4j-admin would read as part of its header's syntax, as in `Price (USD)`."""


@dataclass
class _File:
    """Rows that agree on the kind of each key. Columns are added as their keys turn up."""

    path: Path
    rows: IO[str]
    columns: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The position and the kind of each key."""

    def takes(self, properties: Properties) -> bool:
        columns = self.columns
        return all(key not in columns or columns[key][1] == v.kind for key, v in properties.items())

    def write(self, fixed: Sequence[str], properties: Properties) -> None:
        cells = [""] * len(self.columns)
        for key, value in properties.items():
            if key not in self.columns:
                self.columns[key] = len(cells), value.kind
                cells.append("")
            cells[self.columns[key][0]] = _quoted(value.text)
        self.rows.write(",".join([*map(_quoted, fixed), *cells]) + "\n")


class ImportFiles:
    """The files of all nodes, or of all relationships. They are whole once `finish` returns.

    A property that neo4j-admin cannot import is imported under a stand-in key, and `corrections`
    gives the Cypher that puts it right.
    """

    def __init__(self, directory: Path, stack: ExitStack, *, for_nodes: bool) -> None:
        self._directory = directory
        self._stack = stack
        self._for_nodes = for_nodes
        self._files: list[_File] = []
        self._stand_ins: dict[tuple[str, bool], str] = {}

    def write(self, fixed: Sequence[str], properties: Properties) -> None:
        """Write a node's key and labels, or a relationship's ends and type, with its properties."""
        for file in self._files:
            if file.takes(properties):
                break
        else:
            name = f"{'nodes' if self._for_nodes else 'relationships'}{len(self._files)}.csv"
            path = self._directory / name
            rows = path.with_suffix(".rows").open("w+", encoding="utf-8", newline="")
            self._files.append(file := _File(path, self._stack.enter_context(rows)))
        file.write(fixed, properties)

    def finish(self) -> list[Path]:
        fixed = [":ID", ":LABEL"] if self._for_nodes else [":START_ID", ":END_ID", ":TYPE"]
        for file in self._files:
            header = [
                *fixed,
                *(self._heading(key, kind) for key, (_, kind) in file.columns.items()),
            ]
            with file.path.open("w", encoding="utf-8", newline="") as whole:
                whole.write(",".join(map(_quoted, header)) + "\n")
                file.rows.seek(0)
                shutil.copyfileobj(file.rows, whole)
            file.rows.truncate(0)
        return [file.path for file in self._files]

    def corrections(self) -> Iterator[str]:
        pattern = "(x)" if self._for_nodes else "()-[x]->()"
        for (key, is_list), stand_in in self._stand_ins.items():
            value = f"x.{stand_in}"
            if is_list:
                value = f"split({value}, {quote_string(LIST_DELIMITER)})[1..]"
            yield (
                f"MATCH {pattern} WHERE x.{stand_in} IS NOT NULL "
                f"CALL (x) {{ SET x.{quote_name(key)} = {value} REMOVE x.{stand_in} }} "
                "IN TRANSACTIONS"
            )

    def _heading(self, key: str, kind: str) -> str:
        is_list = kind == UNIMPORTABLE_LIST
        if is_list or _UNIMPORTABLE_KEY.search(key):
            fresh = f"_nearmatch_import_{len(self._stand_ins)}"
            key = self._stand_ins.setdefault((key, is_list), fresh)
        return f"{key}:{'string' if is_list else kind}"


def _quoted(text: str) -> str:
    """Quote every value, since a bare empty cell is no value and `""` is an empty string."""
    return '"' + text.replace('"', '""') + '"'
