"""Turn the user's CSV files, neo4j-admin's or ICIJ's, into the one form that is imported."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from nearmatch.loading import icij_reader as icij
from nearmatch.loading.columns import CsvColumn, is_admin_header
from nearmatch.loading.data_files import DataFile
from nearmatch.loading.icij_nodes import LabelledTable, write_nodes
from nearmatch.loading.sheets import (
    Sheet,
    SheetLayout,
    continue_layout,
    find_header,
    is_empty,
    lines_in,
    write_rows,
)
from nearmatch.loading.tables import CsvTable, Notes, admin_table
from nearmatch.loading.verbatim import copy_verbatim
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


def are_declared(files: Sequence[DataFile]) -> bool:
    """Whether neo4j-admin's or ICIJ's headers describe a whole graph, leaving nothing to infer."""
    found = {file: find_header(file.first_lines(), _is_header) for file in files}
    headers = {file: layout for file, layout in found.items() if layout}
    for file in found.keys() - headers.keys():
        if not separate_header(file, headers) and not is_empty(file.first_lines()):
            return False
    contents = {_declared_contents(file, layout.header) for file, layout in headers.items()}
    return "nodes" in contents and None not in contents


def _declared_contents(
    file: DataFile, header: Sequence[str]
) -> Literal["nodes", "relationships"] | None:
    is_icij = icij.is_header(header)
    columns = icij.columns_of(header) if is_icij else [CsvColumn.parse(cell) for cell in header]
    kinds = {column.kind for column in columns}
    if kinds & {"start_id", "end_id"}:
        return "relationships" if kinds >= {"start_id", "end_id", "type"} else None
    if is_icij:
        return "nodes" if "label" in kinds or len(icij.labels_in_name(file.name)) == 1 else None
    return "nodes"


def icij_labels(files: Sequence[DataFile]) -> list[str | None]:
    """Return the label that the name of each ICIJ file gives. Only the first lines are read."""
    layouts = ((file, find_header(file.first_lines(), _is_header)) for file in files)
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
    copies = {file: file.copy_as_utf8(scratch / f"{n}.txt") for n, file in enumerate(files)}
    found = {file: find_header(lines_in(copy), _is_header) for file, copy in copies.items()}
    headers = {file: layout for file, layout in found.items() if layout}
    for file, copy in copies.items():
        if layout := headers.get(file):
            sheet = Sheet(str(file), copy, layout)
            is_icij = icij.is_header(layout.header)
            table = icij.table(sheet) if is_icij else admin_table(sheet, layout.header, notes)
            table.check_header()
            yield file, table
        elif is_empty(lines_in(copy)):
            notes.add("Empty files, passed over", str(file))
        elif head := separate_header(file, headers):
            sheet = Sheet(str(file), copy, continue_layout(lines_in(copy), head))
            yield file, admin_table(sheet, head.header, notes)
        else:
            raise SetupError(f"{file} has no header of neo4j-admin's or ICIJ's. Add --infer.")


def separate_header(file: DataFile, headers: Mapping[DataFile, SheetLayout]) -> SheetLayout | None:
    """Return the layout of the file's separate header: `people_header.csv` for `people-1.csv`."""
    stems = {
        _HEADER_NAME.sub("", stem): layout
        for other, layout in headers.items()
        if _HEADER_NAME.search(stem := _SUFFIX.sub("", other.name))
        and not icij.is_header(layout.header)
    }
    fitting = [stem for stem in stems if file.name.startswith(stem)]
    return stems[max(fitting, key=len)] if fitting else None
