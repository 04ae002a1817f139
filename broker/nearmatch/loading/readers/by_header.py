"""Choose the reader of each file, by its header."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from nearmatch.loading.csvs.columns import CsvColumn, holds_nodes, is_admin_header, missing_kinds
from nearmatch.loading.csvs.sheets import (
    Sheet,
    SheetLayout,
    continue_layout,
    find_header,
    is_empty,
    lines_in,
)
from nearmatch.loading.csvs.tables import CsvTable
from nearmatch.loading.data_files import WORKBOOKS, DataFile
from nearmatch.loading.names import topic
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.readers import icij
from nearmatch.loading.readers.admin import admin_table, check_header, inferred_part
from nearmatch.loading.readers.apoc_csv import apoc_csv_parts, is_apoc_header
from nearmatch.loading.readers.apoc_json import JSON_SUFFIXES, apoc_json_parts
from nearmatch.loading.readers.links import link_tables
from nearmatch.loading.readers.named_ends import without_false_ends
from nearmatch.loading.readers.plain import (
    node_ids,
    plain_part,
    plain_parts,
    plain_table,
    with_id_by_use,
)
from nearmatch.loading.readers.roles import PlainTable, Roles, find_roles
from nearmatch.loading.records import Part
from nearmatch.loading.wording import Notes
from nearmatch.loading.workbooks.unpacking import unpack
from nearmatch.runtime.errors import SetupError

_SUFFIX = re.compile(r"\.[ct]sv(\.gz)?$", re.IGNORECASE)
_HEADER_NAME = re.compile(r"[-_.]?headers?$", re.IGNORECASE)
_APOC_HEADER_NAME = re.compile(r"\bheader\.(?=(nodes|relationships)\.)")


def is_csv(file: DataFile) -> bool:
    return bool(_SUFFIX.search(file.name))


def declared_labels(files: Sequence[DataFile]) -> list[str | None] | None:
    """Return the label that the name of each ICIJ file gives, or None if anything must be inferred.

    Nothing must if neo4j-admin's or ICIJ's headers describe a whole graph.
    """
    headers = _headers(files, DataFile.first_lines, _is_declared_header)
    for file in set(files) - headers.keys():
        if not _separate_header(file, headers) and not is_empty(file.first_lines()):
            return None
    # With `useTypes`, the header of APOC's export would pass for neo4j-admin's.
    if _headers(files, DataFile.first_lines, is_apoc_header):
        return None
    of_icij = {file: each.header for file, each in headers.items() if icij.is_header(each.header)}
    columns = [
        icij.columns_of(each.header) if file in of_icij else [*map(CsvColumn.parse, each.header)]
        for file, each in headers.items()
    ]
    if any(map(missing_kinds, columns)) or not any(map(holds_nodes, columns)):
        return None
    try:
        return [icij.label_from_name(file.name, header) for file, header in of_icij.items()]
    except SetupError:  # The column node_id is the user's own.
        return None


def declared_tables(files: Sequence[DataFile], scratch: Path, notes: Notes) -> Iterator[CsvTable]:
    """Yield the tables of files that load just as neo4j-admin's or ICIJ's headers say."""
    for sheet, header in _sheets(_copies(files, scratch, notes), _is_declared_header, notes):
        if not header:
            raise SetupError(f"{sheet.file} has no header of neo4j-admin's or ICIJ's. Add --infer.")
        is_icij = icij.is_header(header)
        table = icij.table_of(sheet) if is_icij else admin_table(sheet, header, notes)
        if sheet.layout.header:  # A separate header is checked as a file of its own.
            check_header(table)
        yield table


def inferred_parts(
    files: Sequence[DataFile], scratch: Path, options: LoadOptions, notes: Notes
) -> tuple[list[Part], list[str]]:
    """Return the parts of files whose labels and types are to be inferred, with nodes first.

    With them come the report's lines on columns that may be foreign keys or ends.
    """
    copies = _copies(files, scratch, notes)
    tables = [file for file in copies if file.suffix not in JSON_SUFFIXES]
    topics = {file: topic(file.name, [other.name for other in tables]) for file in tables}
    parts: list[Part] = []
    plain_nodes: list[tuple[PlainTable, Roles]] = []
    plain_links: list[tuple[PlainTable, Roles]] = []
    for sheet, header in _sheets(copies, _is_fixed_header, notes):
        if sheet.file not in topics:
            parts += apoc_json_parts(sheet.file, sheet.text, options)
        elif is_apoc_header(sheet.layout.header):
            parts += apoc_csv_parts(sheet, options)
        elif header:
            table = admin_table(sheet, header, notes)
            parts.append(inferred_part(table, topics[sheet.file], options))
        else:
            found = plain_table(sheet, topics[sheet.file], topics.values(), options)
            roles = find_roles(found)
            (plain_links if "start" in roles else plain_nodes).append((found, roles))
    doubts: list[str] = []
    ids = partial(node_ids, plain_nodes, parts)
    for found, roles in plain_links:
        while "start" in roles and (mended := without_false_ends(found, roles, ids, options)):
            found, doubt = mended
            roles = find_roles(found)
            doubts.append(doubt)
        if "start" in roles:
            parts.append(plain_part(found, roles, options))
        else:
            plain_nodes.append((found, roles))
    relationships = [part for part in parts if not part.holds_nodes]
    plain_nodes = [
        (each, with_id_by_use(each, roles, relationships)) for each, roles in plain_nodes
    ]
    declared = [
        (part, topics[part.file]) for part in parts if part.holds_nodes and not part.is_export
    ]
    for linked in link_tables(plain_nodes, declared, options):
        parts += plain_parts(linked.table, linked.roles, linked.targets, options)
        doubts += linked.doubts
    order = {file: number for number, file in enumerate(copies)}
    return sorted(parts, key=lambda part: (not part.holds_nodes, order[part.file])), doubts


def _is_declared_header(cells: list[str]) -> bool:
    return is_admin_header(cells) or icij.is_header(cells)


def _is_fixed_header(cells: list[str]) -> bool:
    return is_admin_header(cells) or is_apoc_header(cells)


def _copies(files: Sequence[DataFile], scratch: Path, notes: Notes) -> dict[DataFile, Path]:
    """Copy the files to `scratch` as UTF-8. A workbook gives way to its sheets."""
    copies: dict[DataFile, Path] = {}
    for number, file in enumerate(files):
        if file.suffix in WORKBOOKS:
            copies.update(unpack(file, scratch / str(number), notes))
        else:
            copies[file] = file.copy_as_utf8(scratch / f"{number}.txt")
    return copies


def _sheets(
    copies: Mapping[DataFile, Path], is_header: Callable[[list[str]], bool], notes: Notes
) -> Iterator[tuple[Sheet, Sequence[str]]]:
    """Yield each file with its own or separate header, if it has one."""
    tables = [file for file in copies if file.suffix not in JSON_SUFFIXES]
    headers = _headers(tables, lambda file: lines_in(copies[file]), is_header)
    for file, copy in copies.items():
        if is_empty(lines_in(copy)):
            notes.add("Empty files, passed over", str(file))
        elif file in headers:
            yield Sheet(file, copy, headers[file]), headers[file].header
        elif head := _separate_header(file, headers):
            yield Sheet(file, copy, continue_layout(lines_in(copy), head)), head.header
        else:
            yield Sheet(file, copy, SheetLayout(",")), ()


def _headers(
    files: Iterable[DataFile],
    lines: Callable[[DataFile], Iterable[str]],
    is_header: Callable[[list[str]], bool],
) -> dict[DataFile, SheetLayout]:
    return {file: layout for file in files if (layout := find_header(lines(file), is_header))}


def _separate_header(file: DataFile, headers: Mapping[DataFile, SheetLayout]) -> SheetLayout | None:
    """Return the layout of the file's separate header: `people_header.csv` for `people-1.csv`.

    APOC writes `all.header.nodes.Person.csv` for `all.nodes.Person.csv`.
    """
    for other, layout in headers.items():
        of_rows, is_apocs = _APOC_HEADER_NAME.subn("", other.name)
        if is_apocs and _SUFFIX.sub("", of_rows) == _SUFFIX.sub("", file.name):
            return layout
    stems = {
        _HEADER_NAME.sub("", stem): layout
        for other, layout in headers.items()
        if _HEADER_NAME.search(stem := _SUFFIX.sub("", other.name))
        and not icij.is_header(layout.header)
    }
    fitting = [stem for stem in stems if file.name.startswith(stem)]
    return stems[max(fitting, key=len)] if fitting else None
