"""Read what `apoc.export.csv.all`, `.data` and `.graph` write.

One table has a row for each node and for each relationship:

    _id,_labels,<keys of nodes>,_start,_end,_type,<keys of relationships>
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from nearmatch.loading.data_files import DataFile
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.records import Format, IdColumn, Part, Record
from nearmatch.loading.rows import cells_by_key, column_names, read_rows
from nearmatch.loading.sheets import Sheet
from nearmatch.loading.tables import Notes

_NODE = ("_id", "_labels")
_RELATIONSHIP = ("_start", "_end", "_type")
_NUMBER_SUFFIX = re.compile(r":(byte|short|int|long|float|double)$", re.IGNORECASE)
"""Matches the type that `useTypes` adds. It writes `int` for floats too, so values decide."""


def is_apoc_header(cells: Sequence[str]) -> bool:
    names = set(map(_fixed_name, cells))
    return names.issuperset(_NODE) or names.issuperset(_RELATIONSHIP)


def apoc_csv_parts(file: DataFile, sheet: Sheet, options: LoadOptions) -> list[Part]:
    written = column_names(sheet)
    fixed = {
        name: index
        for index, name in reversed(list(enumerate(map(_fixed_name, written))))
        if name in (*_NODE, *_RELATIONSHIP)
    }
    has_types = any(":" in written[index] for index in fixed.values())
    header = [_NUMBER_SUFFIX.sub("", name) if has_types else name for name in written]
    keys = [
        (index, name)
        for index, name in enumerate(header)
        if name and index not in fixed.values() and options.kind_of(file.name, name) != "ignore"
    ]
    declared = {name: "number" * (name != written[i]) for i, name in keys if has_types}
    export, delimiter = _Export(sheet, fixed, keys), sheet.layout.delimiter
    return [
        Part(file, Format.APOC_CSV, ids, read, "the export", header, delimiter, declared)
        for ids, read in (
            ([IdColumn("_id")], export.nodes),
            ([IdColumn("_start"), IdColumn("_end")], export.relationships),
        )
    ]


@dataclass(frozen=True)
class _Export:
    sheet: Sheet
    fixed: Mapping[str, int]
    """The index of each of APOC's own columns."""
    keys: Sequence[tuple[int, str]]

    def nodes(self, notes: Notes) -> Iterator[Record]:
        for line, cells, (id, labels, start, end, type) in self._rows(notes):
            if id and not (start and end):
                names = tuple(filter(None, map(str.strip, labels.split(":"))))
                yield Record(line, (id,), names, cells_by_key(cells, self.keys))
            elif not (start and end and type):
                raise self.sheet.error(
                    line, "has neither a node's _id nor a relationship's _start, _end and _type."
                )

    def relationships(self, _: Notes) -> Iterator[Record]:
        # What there is to note about the rows was noted when they were read for nodes.
        for line, cells, (_id, _labels, start, end, type) in self._rows(Notes()):
            if start and end:
                if not type:
                    raise self.sheet.error(line, "has a relationship without a _type.")
                yield Record(line, (start, end), (type,), cells_by_key(cells, self.keys))

    def _rows(self, notes: Notes) -> Iterator[tuple[int, list[str], list[str]]]:
        """Yield each row's line, its cells, and those of APOC's own five columns."""
        places = [self.fixed.get(name) for name in (*_NODE, *_RELATIONSHIP)]
        ids = [self.fixed[name] for name in ("_id", "_start", "_end") if name in self.fixed]
        for line, cells in read_rows(self.sheet, ids, notes):
            yield line, cells, ["" if place is None else cells[place].strip() for place in places]


def _fixed_name(cell: str) -> str:
    return re.sub(r":(id|label)$", "", cell.strip().strip('"').lower())
