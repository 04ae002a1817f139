"""Read a part once through, and gather what its cells say about each column's type."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from nearmatch.loading.records import Part
from nearmatch.loading.values.cells import TEXT, Shape, read_cell
from nearmatch.loading.wording import Notes

Names = tuple[str, ...]
"""The labels of a node, or the type of a relationship."""


class Example(NamedTuple):
    number: int
    text: str


@dataclass
class Evidence:
    """How many of a column's cells have each shape, and the first that has it."""

    counts: Counter[Shape] = field(default_factory=Counter)
    first: dict[Shape, Example] = field(default_factory=dict)

    @classmethod
    def of_all(cls, several: Iterable["Evidence"]) -> "Evidence":
        whole = cls()
        for each in several:
            whole.counts += each.counts
            for shape, example in each.first.items():
                whole.first[shape] = min(example, whole.first.get(shape, example))
        return whole

    def add(self, shape: Shape, number: int, text: str) -> None:
        if shape not in self.first:
            self.first[shape] = Example(number, text)
        self.counts[shape] += 1

    def earliest(self, shapes: Iterable[Shape]) -> Example:
        return min(self.first[shape] for shape in shapes)


@dataclass(frozen=True)
class Survey:
    part: Part
    columns: Mapping[str, Mapping[Names, Evidence]]
    """The evidence on each key. In an export, it is kept apart for each set of labels or type."""
    given_kinds: Mapping[str, set[str]]
    """The kinds of each key's values that came with a type, as JSON's numbers do."""
    names: Counter[str]
    """How many records have each label or type."""
    size: int


def survey(part: Part) -> Survey:
    columns: dict[str, dict[Names, Evidence]] = defaultdict(lambda: defaultdict(Evidence))
    given_kinds: dict[str, set[str]] = defaultdict(set)
    names: Counter[Names] = Counter()
    for record in part.read(Notes()):
        names[record.names] += 1
        group = record.names if part.is_export else ()
        for key, cell in record.properties.items():
            groups = columns[key]
            if isinstance(cell, str):
                shape = read_cell(cell, part.stored_kinds.get(key)).shape
                groups[group].add(shape, record.number, cell)
            elif cell.kind == "string":
                groups[group].add(TEXT.shape, record.number, cell.text)
            else:
                given_kinds[key].add(cell.kind)
    each_name: Counter[str] = Counter()
    for several, count in names.items():
        each_name.update(dict.fromkeys(several, count))
    return Survey(part, dict(columns), dict(given_kinds), each_name, names.total())
