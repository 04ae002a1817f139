"""Read what `apoc.export.csv.all`, `.data` and `.graph` write.

One table has a row for each node and for each relationship:

    _id,_labels,<keys of nodes>,_start,_end,_type,<keys of relationships>
"""

import re
from collections.abc import Iterator, Sequence

from nearmatch.loading.csvs.sheets import Sheet
from nearmatch.loading.csvs.tables import column_names, read_rows
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.records import Part, Record, export_parts, properties_in
from nearmatch.loading.wording import Notes

_NODE = ("_id", "_labels")
_RELATIONSHIP = ("_start", "_end", "_type")
_NUMBER_SUFFIX = re.compile(r":(byte|short|int|long|float|double)$", re.IGNORECASE)
"""Matches the type that `useTypes` adds. It writes `int` for floats too, so values decide."""


def is_apoc_header(cells: Sequence[str]) -> bool:
    names = set(map(_fixed_name, cells))
    return names.issuperset(_NODE) or names.issuperset(_RELATIONSHIP)


def apoc_csv_parts(sheet: Sheet, options: LoadOptions) -> list[Part]:
    written = column_names(sheet)
    fixed = _fixed_columns([*map(_fixed_name, written)])
    has_types = any(":" in written[index] for index in fixed.values())
    header = [_NUMBER_SUFFIX.sub("", name) if has_types else name for name in written]
    keys = [
        (index, name, "")
        for index, name in enumerate(header)
        if name
        and index not in fixed.values()
        and options.kind_of(sheet.file.name, name) != "ignore"
    ]
    declared = {name: "number" * (name != written[i]) for i, name, _ in keys if has_types}
    places = [fixed.get(name) for name in (*_NODE, *_RELATIONSHIP)]
    ids = [fixed[name] for name in ("_id", "_start", "_end") if name in fixed]

    def rows(notes: Notes) -> Iterator[tuple[int, list[str], list[str]]]:
        """Yield each row's line, its cells, and those of APOC's own five columns."""
        for line, cells in read_rows(sheet, ids, notes):
            yield line, cells, ["" if place is None else cells[place].strip() for place in places]

    def nodes(notes: Notes) -> Iterator[Record]:
        for line, cells, (id, labels, start, end, type) in rows(notes):
            if id and not (start and end):
                names = tuple(filter(None, map(str.strip, labels.split(":"))))
                yield Record(line, (id,), names, properties_in(cells, keys))
            elif not (start and end and type):
                raise sheet.error(
                    line, "has neither a node's _id nor a relationship's _start, _end and _type."
                )

    def relationships(_: Notes) -> Iterator[Record]:
        # What there is to note about the rows was noted when they were read for nodes.
        for line, cells, (_id, _labels, start, end, type) in rows(Notes()):
            if start and end:
                if not type:
                    raise sheet.error(line, "has a relationship without a _type.")
                yield Record(line, (start, end), (type,), properties_in(cells, keys))

    return export_parts(
        sheet.file,
        nodes,
        relationships,
        header=header,
        delimiter=sheet.layout.delimiter,
        declared=declared,
    )


def _fixed_columns(names: list[str]) -> dict[str, int]:
    """Return where APOC's own columns are. A key may have the name of one, such as `_type`."""
    fixed: dict[str, int] = {}
    for group in _NODE, _RELATIONSHIP:
        if set(group) <= set(names):
            runs = (i for i in range(len(names)) if tuple(names[i : i + len(group)]) == group)
            first = next(runs, 0)
            fixed |= {name: names.index(name, first) for name in group}
    return fixed


def _fixed_name(cell: str) -> str:
    return re.sub(r":(id|label)$", "", cell.strip().strip('"').lower())
