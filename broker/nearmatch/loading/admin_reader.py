"""Read a table with neo4j-admin's header, and leave open only what the header does not declare."""

from collections.abc import Iterator
from functools import partial

from nearmatch.loading.columns import LIST_DELIMITER, CsvColumn
from nearmatch.loading.data_files import DataFile
from nearmatch.loading.naming import choose_naming
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.records import Format, IdColumn, Part, Record, Value
from nearmatch.loading.rows import check_distinct
from nearmatch.loading.sheets import QUOTED_EMPTY
from nearmatch.loading.tables import CsvTable, Notes
from nearmatch.runtime.errors import SetupError


def admin_part(file: DataFile, table: CsvTable, topic: str, options: LoadOptions) -> Part:
    sheet, columns = table.sheet, table.columns
    check_distinct(sheet, (column.name for column in columns if column.is_property))
    kinds = ["id"] if table.holds_nodes else ["start_id", "end_id"]
    ids = [index for kind in kinds for index, column in enumerate(columns) if column.kind == kind]
    if ids and [columns[index].kind for index in ids] != kinds:
        raise SetupError(
            f"{file} must have one :ID, or else one :START_ID and one :END_ID, to load with "
            "inferred labels and types."
        )
    id_columns = [
        IdColumn(columns[i].name or f":{columns[i].kind.upper()}", space=columns[i].id_space or "")
        for i in ids
    ]
    name, origin = choose_naming(file, topic, options, for_nodes=table.holds_nodes)
    has_names = any(column.kind in ("label", "type") for column in columns)
    options.check_declared(file.name, [column.name for column in columns], has_names=has_names)
    if has_names:
        origin = "the column :LABEL" if table.holds_nodes else "the column :TYPE"
    asked = [options.kind_of(file.name, column.name) for column in columns]
    keys = [
        (index, CsvColumn(column.name) if asked[index] and not column.is_list else column)
        for index, column in enumerate(columns)
        if column.is_property and asked[index] != "ignore"
    ]
    read = partial(_records, table, ids, keys, name)
    header, delimiter = [column.name for column in columns], sheet.layout.delimiter
    return Part(file, Format.TABLE, id_columns or [IdColumn("")], read, origin, header, delimiter)


def _records(
    table: CsvTable, ids: list[int], keys: list[tuple[int, CsvColumn]], name: str, notes: Notes
) -> Iterator[Record]:
    naming = [i for i, column in enumerate(table.columns) if column.kind in ("label", "type")]
    for line, cells in table.rows(notes):
        names = [each for index in naming for each in cells[index].split(LIST_DELIMITER) if each]
        properties = {
            column.name: _value(column, cells[index])
            for index, column in keys
            if cells[index] and (column.kind or cells[index] != QUOTED_EMPTY)
        }
        yield Record(line, tuple(cells[i] for i in ids) or ("",), (*(names or [name]),), properties)


def _value(column: CsvColumn, cell: str) -> str | Value:
    if not column.kind:
        return cell
    kind = "string" if column.kind == "id" else column.kind + column.options
    return Value(kind, cell.replace(QUOTED_EMPTY, ""))
