"""Choose the reader of each file."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from nearmatch.loading.admin_reader import admin_part
from nearmatch.loading.apoc_csv_reader import apoc_csv_parts, is_apoc_header
from nearmatch.loading.apoc_json_reader import (
    JSON_SUFFIXES,
    apoc_json_parts,
    looks_like_export,
)
from nearmatch.loading.columns import is_admin_header
from nearmatch.loading.data_files import DataFile
from nearmatch.loading.declared import separate_header
from nearmatch.loading.headers import find_table, has_known_names
from nearmatch.loading.names import topic
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.plain_reader import PlainTable, plain_table, with_id_by_use
from nearmatch.loading.records import Part
from nearmatch.loading.sheets import (
    Sheet,
    continue_layout,
    find_header,
    is_empty,
    lines_in,
)
from nearmatch.loading.tables import Notes, admin_table
from nearmatch.runtime.errors import SetupError

_TEXT_SUFFIXES = (".txt", ".tab")
"""What a spreadsheet may call a table with tabs."""


def may_be_readable(file: DataFile) -> bool:
    """Whether a file that is no CSV by its name is read if the user names it."""
    return file.suffix in (*JSON_SUFFIXES, *_TEXT_SUFFIXES)


def looks_readable(file: DataFile) -> bool:
    """Whether such a file is read if it only lies in a directory, as a README.txt may."""
    if file.suffix not in _TEXT_SUFFIXES:
        return looks_like_export(file)
    start = find_table(file.first_lines())
    if not start or len(header := start.layout.header) < 2:
        return False
    is_regular = 2 * sum(len(row) == len(header) for row in start.rows) > len(start.rows)
    return is_regular and has_known_names(header)


def read_parts(
    files: Sequence[DataFile], scratch: Path, options: LoadOptions, notes: Notes
) -> list[Part]:
    """Return the files' parts, which read from copies in `scratch`."""
    copies = {file: file.copy_as_utf8(scratch / f"{n}.txt") for n, file in enumerate(files)}
    tables = {file: copy for file, copy in copies.items() if file.suffix not in JSON_SUFFIXES}
    topics = {file: topic(file.name, [other.name for other in tables]) for file in tables}
    found = {file: find_header(lines_in(copy), _is_fixed_header) for file, copy in tables.items()}
    headers = {file: layout for file, layout in found.items() if layout}
    parts: list[Part] = []
    plain: list[PlainTable] = []
    for file, copy in copies.items():
        if is_empty(lines_in(copy)):
            notes.add("Empty files, passed over", str(file))
        elif file not in tables:
            parts += apoc_json_parts(file, copy, options)
        elif file in headers and is_apoc_header(headers[file].header):
            parts += apoc_csv_parts(file, Sheet(str(file), copy, headers[file]), options)
        elif head := headers.get(file) or separate_header(file, headers):
            layout = head if file in headers else continue_layout(lines_in(copy), head)
            table = admin_table(Sheet(str(file), copy, layout), head.header, notes)
            parts.append(admin_part(file, table, topics[file], options))
        else:
            plain.append(_plain_table(file, copy, topics, options))
    parts += (table.as_part() for table in plain if not table.holds_nodes)
    relationships = [part for part in parts if not part.holds_nodes]
    parts += (with_id_by_use(t, relationships).as_part() for t in plain if t.holds_nodes)
    return sorted(parts, key=lambda part: (not part.holds_nodes, files.index(part.file)))


def _is_fixed_header(cells: list[str]) -> bool:
    return is_apoc_header(cells) or is_admin_header(cells)


def _plain_table(
    file: DataFile, copy: Path, topics: Mapping[DataFile, str], options: LoadOptions
) -> PlainTable:
    if not (start := find_table(lines_in(copy))):
        raise SetupError(
            f"{file} has no header. Add a first line that names its columns, such as id,name for "
            "nodes or from,to for relationships, with commas, semicolons or tabs between cells."
        )
    sheet = Sheet(str(file), copy, start.layout)
    return plain_table(file, sheet, start, topics[file], topics.values(), options)
