"""Gather the nodes of all files, so that relationships can find them by id."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nearmatch.loading.columns import LIST_DELIMITER
from nearmatch.loading.options import flag
from nearmatch.loading.properties import Properties
from nearmatch.loading.records import Format, Part, Record, Value
from nearmatch.loading.tables import Notes
from nearmatch.loading.wording import shown
from nearmatch.runtime.errors import SetupError


class StoredNode(NamedTuple):
    key: int
    """The node's id in the import. Unlike the user's, no other node has it."""
    labels: list[str]
    part: Part
    number: int

    @property
    def place(self) -> str:
        return self.part.place(self.number)

    @property
    def space(self) -> str:
        return self.part.id_columns[0].space


class NodeStore:
    """The nodes, in SQLite since there may be millions. Two files may use one id for two nodes."""

    def __init__(self, database: sqlite3.Connection, parts: Sequence[Part], notes: Notes) -> None:
        self._database = database
        self._parts = parts
        self._indexes = {id(part): index for index, part in enumerate(parts)}
        self._notes = notes
        database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536;"
            "CREATE TABLE node (id TEXT, labels TEXT, part INT, number INT, properties TEXT);"
            "CREATE INDEX by_id ON node (id, labels, part, number)"
        )

    def find(self, node_id: str) -> list[StoredNode]:
        rows = self._database.execute(
            "SELECT rowid, labels, part, number FROM node WHERE id = ?", (node_id,)
        )
        return [
            StoredNode(key, _split(labels), self._parts[part], number)
            for key, labels, part, number in sorted(rows)
        ]

    def add(self, part: Part, record: Record, properties: Properties, *, merge: bool) -> None:
        """Add a node. If an earlier one has its id, merge them, keep both or raise SetupError."""
        (node_id,), column = record.ids, part.id_columns[0]
        if column.name and not node_id:
            self._notes.add("Nodes whose id is empty", part.place(record.number))
        earlier = [node for node in self.find(node_id) if node.space == column.space]
        if earlier and merge:
            self._merge(earlier[0], record.names, properties, part.place(record.number))
            return
        for node in earlier:
            if _is_same_set(node, part, record):
                raise _repeated(node, part, record)
        if earlier:
            what = "Ids that an earlier file has too, kept as two nodes unless you add --merge-ids"
            self._notes.add(what, part.place(record.number))
        self.insert(part, record.number, node_id, record.names, properties)

    def insert(
        self, part: Part, number: int, node_id: str, labels: Sequence[str], properties: Properties
    ) -> int:
        """Store a node that `part` gives or implies, and return its key."""
        origin = self._indexes[id(part)], number
        row = node_id or None, LIST_DELIMITER.join(labels), *origin, json.dumps(properties)
        return self._database.execute("INSERT INTO node VALUES (?, ?, ?, ?, ?)", row).lastrowid or 0

    def __iter__(self) -> Iterator[tuple[int, list[str], Properties]]:
        """Yield each node's key, labels and properties."""
        rows = self._database.execute("SELECT rowid, labels, properties FROM node ORDER BY rowid")
        return ((key, _split(labels), _properties(text)) for key, labels, text in rows)

    def _merge(self, node: StoredNode, labels: Sequence[str], new: Properties, place: str) -> None:
        query = "SELECT properties FROM node WHERE rowid = ?"
        old = _properties(self._database.execute(query, (node.key,)).fetchone()[0])
        self._notes.add("Rows that repeat an id, merged into one node with all their labels", place)
        if any(old.get(key, value) != value for key, value in new.items()):
            what = "Merged rows that differ in a value, where the earlier one was kept"
            self._notes.add(what, place)
        self._database.execute(
            "UPDATE node SET labels = ?, properties = ? WHERE rowid = ?",
            (
                LIST_DELIMITER.join(dict.fromkeys([*node.labels, *labels])),
                json.dumps(new | old),
                node.key,
            ),
        )


def _is_same_set(node: StoredNode, part: Part, record: Record) -> bool:
    """Whether two nodes are among those that ids must tell apart, as no label could."""
    are_exported = Format.TABLE not in (node.part.format, part.format)
    return node.part is part or are_exported or not set(node.labels).isdisjoint(record.names)


def _repeated(node: StoredNode, part: Part, record: Record) -> SetupError:
    if part.format is Format.TABLE:
        example = flag("--column", f"{part.file.name}:COLUMN=id")
        otherwise = (
            f"If {part.id_columns[0].name} is not their id, name the column that is with "
            f"{example}, or a relationship's two with =start and =end."
        )
    else:
        otherwise = "If these are two exports, name only one with --data."
    return SetupError(
        f"Two nodes have the id {shown(record.ids[0])}: {node.place}, and "
        f"{part.place(record.number)}. If they are one node, add --merge-ids. {otherwise}"
    )


def _split(labels: str) -> list[str]:
    return labels.split(LIST_DELIMITER) if labels else []


def _properties(text: str) -> Properties:
    return {key: Value(*value) for key, value in json.loads(text).items()}
