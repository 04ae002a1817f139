"""What every reader yields: the records of nodes and of relationships, in parts."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from nearmatch.loading.data_files import DataFile
from nearmatch.loading.tables import Notes


class Value(NamedTuple):
    """A property's value as neo4j-admin reads it, such as `Value("long", "34")`."""

    kind: str
    text: str


class Record(NamedTuple):
    """A node, with one id and its labels, or a relationship, with two ids and its type."""

    number: int
    """The line on which the record starts, or its position in a JSON file."""
    ids: tuple[str, ...]
    names: tuple[str, ...]
    properties: dict[str, str | Value]
    """A plain string is a cell whose type is still to be found."""


class Format(Enum):
    TABLE = auto()
    APOC_CSV = auto()
    APOC_JSON = auto()


@dataclass(frozen=True)
class IdColumn:
    name: str
    subject: str = ""
    """What its header says that the ids are of: `person` for `from_person_id`."""
    space: str = ""
    """The set of ids that its header declares, as in `:START_ID(Person)`."""


@dataclass(frozen=True)
class Part:
    """The nodes of one file, or its relationships."""

    file: DataFile
    format: Format
    id_columns: Sequence[IdColumn]
    """The column of a node's id, unnamed if it has none, or those of a relationship's ends."""
    read: Callable[[Notes], Iterator[Record]]
    """Reads the records anew, and notes what it passes over."""
    names_from: str = ""
    """Where the labels or types come from, for the report: `the file's name`."""
    header: Collection[str] = ()
    delimiter: str = ","
    declared: Mapping[str, str] = field(default_factory=dict)
    """What APOC's `useTypes` says of each key: `number`, or the empty string for all else."""

    @property
    def holds_nodes(self) -> bool:
        return len(self.id_columns) == 1

    def position(self, number: int) -> str:
        return f"{'record' if self.format is Format.APOC_JSON else 'line'} {number}"

    def place(self, number: int) -> str:
        return f"{self.position(number)} of {self.file}"
