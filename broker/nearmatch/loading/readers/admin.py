"""Read a table under neo4j-admin's columns, such as `id:ID,born:int,:LABEL`."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import starmap

from nearmatch.loading.csvs.columns import LIST_DELIMITER, CsvColumn, holds_nodes, missing_kinds
from nearmatch.loading.csvs.sheets import Sheet
from nearmatch.loading.csvs.tables import CsvTable, check_distinct
from nearmatch.loading.options import NO_FLAGS, LoadOptions
from nearmatch.loading.records import IdColumn, Part, Record, properties_in
from nearmatch.loading.wording import Notes
from nearmatch.runtime.errors import SetupError


def admin_table(sheet: Sheet, header: Sequence[str], notes: Notes) -> CsvTable:
    columns = [CsvColumn.parse(cell) for cell in header]
    delimiter = _list_delimiter(sheet, columns, notes)
    return CsvTable(
        sheet, columns, [column.cleaner(delimiter) for column in columns], is_admin=True
    )


def check_header(table: CsvTable) -> None:
    """Raise SetupError unless neo4j-admin could import the table just as its header says."""
    sheet, line = table.sheet, table.sheet.layout.above
    for name, count in Counter(c.name for c in table.columns if c.is_property).items():
        if count > 1:
            raise sheet.error(line, f"has {count} columns named {name}.")
    for kind in missing_kinds(table.columns):
        raise sheet.error(line, f"heads relationships, but has no :{kind.upper()}.")


def declared_part(table: CsvTable) -> Part:
    """Return a table of which nothing is inferred, for the merger."""
    return replace(_part(table, NO_FLAGS), has_global_ids=True)


def inferred_part(table: CsvTable, topic: str, options: LoadOptions) -> Part:
    """Return a table of which all that the header leaves out is to be inferred."""
    file, columns = table.sheet.file, table.columns
    check_distinct(table.sheet, (column.name for column in columns if column.is_property))
    kinds = [columns[index].kind for index in _id_indexes(columns)]
    if kinds not in ([], ["id"], ["start_id", "end_id"]):
        raise SetupError(
            f"{file} must have one :ID, or else one :START_ID and one :END_ID, to load with "
            "inferred labels and types."
        )
    name, origin = options.naming(file.name, topic, for_nodes=holds_nodes(columns))
    has_names = any(column.kind in ("label", "type") for column in columns)
    options.check_declared(file.name, [column.name for column in columns], has_names=has_names)
    if has_names:
        origin = "the column :LABEL" if holds_nodes(columns) else "the column :TYPE"
    return replace(_part(replace(table, default_name=name), options), names_from=origin)


def record_reader(
    table: CsvTable, options: LoadOptions = NO_FLAGS
) -> Callable[[int, list[str]], Record]:
    """Return a function that makes a record of a row's line and cells."""
    file, columns, ids = table.sheet.file, table.columns, _id_indexes(table.columns)
    naming = [index for index, column in enumerate(columns) if column.kind in ("label", "type")]
    keys = [
        (index, column.name, "" if asked and not column.is_list else _value_kind(column))
        for index, column in enumerate(columns)
        if column.is_property and (asked := options.kind_of(file.name, column.name)) != "ignore"
    ]
    default = (table.default_name,) if table.default_name else ()

    def record(line: int, cells: list[str]) -> Record:
        names = tuple([n for index in naming for n in cells[index].split(LIST_DELIMITER) if n])
        own_ids = tuple([cells[index] for index in ids]) or ("",)
        return Record(line, own_ids, names or default, properties_in(cells, keys))

    return record


def _part(table: CsvTable, options: LoadOptions) -> Part:
    record, sheet = record_reader(table, options), table.sheet
    ids = [table.columns[index] for index in _id_indexes(table.columns)]
    id_columns = [IdColumn(c.name or f":{c.kind.upper()}", space=c.id_space or "") for c in ids]
    return Part(
        sheet.file,
        id_columns or [IdColumn("")],
        lambda notes: starmap(record, table.rows(notes)),
        header=[column.name for column in table.columns],
        delimiter=sheet.layout.delimiter,
    )


def _id_indexes(columns: Sequence[CsvColumn]) -> list[int]:
    kinds = ["id"] if holds_nodes(columns) else ["start_id", "end_id"]
    return [index for kind in kinds for index, column in enumerate(columns) if column.kind == kind]


def _value_kind(column: CsvColumn) -> str:
    return "string" if column.kind == "id" else column.kind + column.options


def _list_delimiter(sheet: Sheet, columns: Sequence[CsvColumn], notes: Notes) -> str:
    """Return the delimiter of the sheet's lists.

    A file with `;` between its cells has `|` in its lists, unless a spreadsheet changed the file.
    """
    lists = [index for index, column in enumerate(columns) if column.is_list]
    if sheet.layout.delimiter != ";" or not lists:
        return ";"
    first: dict[str, int] = {}
    for line, cells in sheet.rows():
        text = "".join(cells[index] for index in lists if index < len(cells))
        first = {mark: line for mark in ";|" if mark in text} | first
    chosen = "|" if "|" in first else ";"
    if ";" in first:
        notes.add(f"Files with ; in a list, split at {chosen}", sheet.place(first[";"]))
    return chosen
