"""Turn the user's CSV files, neo4j-admin's or ICIJ's, into the one form that is imported."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from nearmatch.embedded.csvs import icij
from nearmatch.embedded.csvs.columns import is_admin_header
from nearmatch.embedded.csvs.icij_nodes import LabelledTable, write_nodes
from nearmatch.embedded.csvs.sheets import (
    Sheet,
    SheetLayout,
    continue_layout,
    find_header,
    is_empty,
    write_rows,
)
from nearmatch.embedded.csvs.tables import CsvTable, Notes, admin_table
from nearmatch.embedded.csvs.verbatim import copy_verbatim
from nearmatch.embedded.data_files import DataFile
from nearmatch.runtime.errors import SetupError

_SUFFIX = re.compile(r"\.[ct]sv(\.gz)?$", re.IGNORECASE)
_HEADER_NAME = re.compile(r"[-_.]?headers?$", re.IGNORECASE)


@dataclass
class NormalisedFiles:
    nodes: list[Path] = field(default_factory=list)
    relationships: list[Path] = field(default_factory=list)
    origins: dict[str, CsvTable] = field(default_factory=dict)
    """The user's tables, by the name of the file that each would be written to alone."""
    notes: Notes = field(default_factory=Notes)


def is_csv(file: DataFile) -> bool:
    return bool(_SUFFIX.search(file.name))


def icij_labels(files: Sequence[DataFile]) -> list[str | None]:
    """Return the label that the name of each ICIJ file gives. Only the first lines are read."""
    layouts = ((file, find_header(file.ascii_start(), _is_header)) for file in files)
    return [
        icij.label_from_name(file.name, layout.header)
        for file, layout in layouts
        if layout and icij.is_header(layout.header)
    ]


def normalise(files: Sequence[DataFile], scratch: Path) -> NormalisedFiles:
    """Write the files to `scratch` in UTF-8, with commas, under neo4j-admin's headers."""
    result = NormalisedFiles()
    to_merge: list[LabelledTable] = []
    for number, (file, table) in enumerate(_tables(files, scratch, result.notes)):
        path = scratch / f"{number}.csv"
        result.origins[path.name] = table
        if table.is_icij and table.holds_nodes:
            to_merge.append((table, icij.label_from_name(file.name, table.sheet.layout.header)))
        else:
            if not copy_verbatim(table, path):
                rows = (cells for _, cells in table.rows(result.notes))
                write_rows(path, map(str, table.columns), rows)
            (result.nodes if table.holds_nodes else result.relationships).append(path)
    if to_merge:
        result.nodes.append(scratch / "icij.csv")
        write_nodes(to_merge, result.nodes[-1], result.notes)
    if not result.nodes:
        raise SetupError("None of the CSV files holds nodes: no header has :ID or node_id.")
    return result


def _is_header(cells: list[str]) -> bool:
    return is_admin_header(cells) or icij.is_header(cells)


def _tables(
    files: Sequence[DataFile], scratch: Path, notes: Notes
) -> Iterator[tuple[DataFile, CsvTable]]:
    copies = {file: _copy(file, scratch / f"{number}.txt") for number, file in enumerate(files)}
    found = {file: find_header(_lines(copy), _is_header) for file, copy in copies.items()}
    headers = {file: layout for file, layout in found.items() if layout}
    for file, copy in copies.items():
        if layout := headers.get(file):
            sheet = Sheet(str(file), copy, layout)
            is_icij = icij.is_header(layout.header)
            table = icij.table(sheet) if is_icij else admin_table(sheet, layout.header, notes)
            table.check_header()
            yield file, table
        elif is_empty(_lines(copy)):
            notes.add("Empty files, passed over", str(file))
        else:
            head = _separate_header(file, headers)
            sheet = Sheet(str(file), copy, continue_layout(_lines(copy), head))
            yield file, admin_table(sheet, head.header, notes)


def _copy(file: DataFile, target: Path) -> Path:
    """Copy a file as UTF-8, so that it is unpacked and decoded once however often it is read."""
    with target.open("w", encoding="utf-8", newline="") as copy:
        copy.writelines(file.lines())
    return target


def _lines(copy: Path) -> Iterator[str]:
    with copy.open(encoding="utf-8", newline="") as file:
        yield from file


def _separate_header(file: DataFile, headers: dict[DataFile, SheetLayout]) -> SheetLayout:
    """Return the layout of the file's separate header: `people_header.csv` for `people-1.csv`."""
    stems = {
        _HEADER_NAME.sub("", stem): layout
        for other, layout in headers.items()
        if _HEADER_NAME.search(stem := _SUFFIX.sub("", other.name))
        and not icij.is_header(layout.header)
    }
    if fitting := [stem for stem in stems if file.name.startswith(stem)]:
        return stems[max(fitting, key=len)]
    raise SetupError(
        f"{file} has no header of neo4j-admin's or ICIJ's. Nodes need a column :ID or node_id. "
        "Relationships need :START_ID, :END_ID and :TYPE, or node_id_start, node_id_end and "
        "rel_type."
    )
