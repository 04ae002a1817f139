"""What every reader yields: the records of nodes and of relationships, in parts."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from nearmatch.loading.csvs.sheets import QUOTED_EMPTY
from nearmatch.loading.data_files import DataFile
from nearmatch.loading.wording import Notes


class Value(NamedTuple):
    """A property's value as neo4j-admin reads it, such as `Value("long", "34")`."""

    kind: str
    text: str


Properties = dict[str, str | Value]
"""A plain string is a cell that declares no type. It loads as text, unless a type is inferred."""


class Record(NamedTuple):
    """A node, with one id and its labels, or a relationship, with two ids and its type."""

    number: int
    """The line on which the record starts, or its position in a JSON file."""
    ids: tuple[str, ...]
    names: tuple[str, ...]
    properties: Properties


Read = Callable[[Notes], Iterator[Record]]


@dataclass(frozen=True)
class IdColumn:
    name: str
    subject: str = ""
    """What its header says that the ids are of: `person` for `from_person_id`."""
    space: str = ""
    """The set of ids that its header declares, as in `:START_ID(Person)`."""
    targets: tuple[str, ...] = ()
    """The files or labels whose ids it holds, if its values or `--refers` have shown that."""


@dataclass(frozen=True, eq=False)
class Part:
    """The nodes of one file, or its relationships."""

    file: DataFile
    id_columns: Sequence[IdColumn]
    """The column of a node's id, unnamed if it has none, or those of a relationship's ends."""
    read: Read
    """Reads the records anew, and notes what it passes over."""
    names_from: str = ""
    """Where the labels or types come from, for the report: `the file's name`."""
    header: Collection[str] = ()
    delimiter: str = ","
    is_export: bool = False
    unit: str = ""
    """What the number of a record counts, if not the file's lines."""
    declared: Mapping[str, str] = field(default_factory=dict)
    """What APOC's `useTypes` says of each key: `number`, or the empty string for all else."""
    has_global_ids: bool = False
    """Whether an id names one node in all the files, so that neo4j-admin can be given it."""
    owner: "Part | None" = None
    """The nodes whose rows these relationships start from, if they come from a foreign key."""
    has_guessed_ends: bool = False
    """Whether neither the header nor a flag declares the ends, so that the rows may be nodes."""

    @property
    def holds_nodes(self) -> bool:
        return len(self.id_columns) == 1

    def position(self, number: int) -> str:
        return f"{self.unit} {number}" if self.unit else self.file.position(number)

    @cached_property
    def stored_kinds(self) -> dict[str, set[str]]:
        """The kinds that a workbook stores under each key, where their text leaves them open."""
        kinds: dict[str, set[str]] = {}
        for index, kind in self.file.sheet.kinds if self.file.sheet else ():
            for key in islice(self.header, index, index + 1):
                kinds.setdefault(key, set()).add(kind)
        return kinds

    def place(self, number: int) -> str:
        return f"{self.position(number)} of {self.file}"


def export_parts(file: DataFile, nodes: Read, relationships: Read, **fields: Any) -> list[Part]:
    """Return the two parts of one of APOC's exports, which share the other `fields`."""
    part = Part(file, [IdColumn("id")], nodes, "the export", is_export=True, **fields)
    return [
        part,
        replace(part, id_columns=[IdColumn("start"), IdColumn("end")], read=relationships),
    ]


def as_value(value: str | Value) -> Value:
    return Value("string", value) if isinstance(value, str) else value


def properties_in(cells: Sequence[str], keys: Iterable[tuple[int, str, str]]) -> Properties:
    """Return a row's properties. `keys` has the index, the key and any kind of each column."""
    return {
        key: Value(kind, cell.replace(QUOTED_EMPTY, "")) if kind else cell
        for index, key, kind in keys
        if (cell := cells[index]) and (kind or cell != QUOTED_EMPTY)
    }
