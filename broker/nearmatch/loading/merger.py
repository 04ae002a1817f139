"""Gather the nodes of all files: merge those that are one, and let relationships find them."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from nearmatch.loading.csvs.columns import LIST_DELIMITER
from nearmatch.loading.names import subject
from nearmatch.loading.options import LoadOptions, flag
from nearmatch.loading.records import Part, Properties, Record, as_value
from nearmatch.loading.wording import Notes, shown
from nearmatch.runtime.errors import SetupError

_KEPT_APART = "Ids that an earlier file has too, kept as two nodes unless you add --merge-ids"


class StoredNode(NamedTuple):
    key: int
    """The node's id in the import. Unlike the user's, no other node has it."""
    labels: tuple[str, ...]
    part: Part
    number: int

    @property
    def place(self) -> str:
        return self.part.place(self.number)

    @property
    def space(self) -> str:
        return self.part.id_columns[0].space


class Merger:
    """The nodes, in SQLite since there may be millions. Two files may use one id for two nodes."""

    def __init__(self, database: sqlite3.Connection, options: LoadOptions) -> None:
        self._database = database
        self._parts: list[Part] = []
        self.options = options
        self.notes = Notes()
        self.labels: dict[str, dict[str, None]] = {}
        """The labels of each file that has nodes, by the file's name, in their order there."""

    def repeated(self, ids: Iterable[str]) -> set[str]:
        """Return the ids that occur more than once."""
        self._database.execute("CREATE TABLE seen (id TEXT)")
        self._database.executemany("INSERT INTO seen VALUES (?)", zip(ids))
        query = "SELECT id FROM seen GROUP BY id HAVING count(*) > 1"
        return {id for (id,) in self._database.execute(query)}

    def add(self, part: Part, records: Iterable[Record], *, keeps_rows: bool = False) -> None:
        """Add a part's nodes. With `keeps_rows`, `key_of_row` can find them later."""
        seen: dict[tuple[str, ...], None] = {}
        for record in records:
            seen[record.names] = None
            key = self._add(part, record)
            if keeps_rows:
                row = id(part), record.number, key
                self._database.execute("INSERT INTO source_row VALUES (?, ?, ?)", row)
        for names in seen:
            self.labels.setdefault(part.file.name, {}).update(dict.fromkeys(names))

    def key_of_row(self, part: Part, number: int) -> int:
        """Return the key of the node that a row became, whether or not it has an id."""
        query = "SELECT node FROM source_row WHERE part = ? AND number = ?"
        return int(self._database.execute(query, (id(part), number)).fetchone()[0])

    def is_new_link(self, type: str, start: int, end: int) -> bool:
        """Whether this is the first call for a relationship, which merged rows may each give."""
        insert = "INSERT OR IGNORE INTO link VALUES (?, ?, ?)"
        return bool(self._database.execute(insert, (type, start, end)).rowcount)

    def find(self, node_id: str) -> list[StoredNode]:
        rows = self._database.execute(
            "SELECT rowid, labels, part, number FROM node WHERE id = ?", (node_id,)
        )
        return [
            StoredNode(key, _split(labels), self._parts[part], number)
            for key, labels, part, number in sorted(rows)
        ]

    def insert(self, part: Part, record: Record) -> int:
        """Store a node that `part` gives or implies, and return its key."""
        if not self._parts or self._parts[-1] is not part:
            self._parts.append(part)
        node = record.ids[0] or None, LIST_DELIMITER.join(record.names)
        row = *node, len(self._parts) - 1, record.number, pickle.dumps(record.properties)
        return self._database.execute("INSERT INTO node VALUES (?, ?, ?, ?, ?)", row).lastrowid or 0

    def records(self) -> Iterator[Record]:
        """Yield the nodes, each with the id by which the imported relationships refer to it."""
        rows = self._database.execute("SELECT rowid, * FROM node ORDER BY rowid")
        for key, own_id, labels, part, number, properties in rows:
            node_id = own_id if self._parts[part].has_global_ids else str(key)
            yield Record(number, (node_id,), _split(labels), pickle.loads(properties))

    def _add(self, part: Part, record: Record) -> int:
        """Return a new node's key. One whose id is taken is merged, kept apart or a SetupError."""
        (column,) = part.id_columns
        if column.name and not record.ids[0]:
            self.notes.add("Nodes whose id is empty", part.place(record.number))
        earlier = [node for node in self.find(record.ids[0]) if node.space == column.space]
        if earlier and (part.has_global_ids or self.options.merge_ids):
            self._merge(earlier[0], part, record)
            return earlier[0].key
        for node in earlier:
            if _is_same_set(node, part, record):
                raise _repeated(node, part, record)
        if any(self._may_be_one(node, part, record) for node in earlier):
            self.notes.add(_KEPT_APART, part.place(record.number))
        return self.insert(part, record)

    def _may_be_one(self, node: StoredNode, part: Part, record: Record) -> bool:
        """Whether more than a number is shared, as it is by any two files that count from 1."""
        ids = [each.id_columns[0].name for each in (node.part, part)]
        if not record.ids[0].isdigit() or subject(ids[0]) == subject(ids[1]) != "":
            return True
        old, new = self._properties(node), record.properties
        pairs = [(as_value(old[k]), as_value(new[k])) for k in old.keys() & new.keys() - {*ids}]
        return any(a.kind == "string" for a, _ in pairs) and all(a == b for a, b in pairs)

    def _properties(self, node: StoredNode) -> Properties:
        query = "SELECT properties FROM node WHERE rowid = ?"
        stored: Properties = pickle.loads(self._database.execute(query, (node.key,)).fetchone()[0])
        return stored

    def _merge(self, node: StoredNode, part: Part, record: Record) -> None:
        old, new, place = self._properties(node), record.properties, part.place(record.number)
        an_id = f"a {part.id_columns[0].name}" if part.has_global_ids else "an id"
        self.notes.add(
            f"Rows that repeat {an_id}, merged into one node with all their labels", place
        )
        if any(as_value(old[key]) != as_value(new[key]) for key in old.keys() & new.keys()):
            what = "Merged rows that differ in a value, where the earlier one was kept"
            self.notes.add(what, place)
        labels = LIST_DELIMITER.join(dict.fromkeys([*node.labels, *record.names]))
        update = "UPDATE node SET labels = ?, properties = ? WHERE rowid = ?"
        self._database.execute(update, (labels, pickle.dumps(new | old), node.key))


@contextmanager
def open_merger(scratch: Path, options: LoadOptions) -> Iterator[Merger]:
    try:
        with closing(sqlite3.connect(scratch / "nodes.sqlite")) as database:
            database.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536;"
                "CREATE TABLE node (id TEXT, labels TEXT, part INT, number INT, properties BLOB);"
                "CREATE INDEX by_id ON node (id, labels, part, number);"
                "CREATE TABLE source_row (part, number, node, PRIMARY KEY (part, number));"
                "CREATE TABLE link (type, start, end, PRIMARY KEY (type, start, end))"
            )
            yield Merger(database, options)
    except sqlite3.OperationalError as error:
        raise SetupError(f"Cannot gather the nodes in {scratch}: {error}.") from None


def _is_same_set(node: StoredNode, part: Part, record: Record) -> bool:
    """Whether two nodes are among those that ids must tell apart, as no label could."""
    are_exported = node.part.is_export and part.is_export
    return node.part is part or are_exported or not set(node.labels).isdisjoint(record.names)


def _repeated(node: StoredNode, part: Part, record: Record) -> SetupError:
    if part.is_export:
        otherwise = "If these are two exports, name only one with --data."
    else:
        example = flag("--column", f"{part.file.name}:COLUMN=id")
        otherwise = (
            f"If {part.id_columns[0].name} is not their id, name the column that is with "
            f"{example}, or a relationship's two with =start and =end."
        )
    return SetupError(
        f"Two nodes have the id {shown(record.ids[0])}: {node.place}, and "
        f"{part.place(record.number)}. If they are one node, add --merge-ids. {otherwise}"
    )


def _split(labels: str) -> tuple[str, ...]:
    return tuple(labels.split(LIST_DELIMITER)) if labels else ()
