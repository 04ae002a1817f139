"""Put what neo4j-admin refuses in terms of the user's own files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from nearmatch.loading.csvs.columns import LIST_DELIMITER
from nearmatch.loading.csvs.tables import CsvTable
from nearmatch.loading.records import Part, Value
from nearmatch.loading.wording import Notes, shown
from nearmatch.runtime.errors import SetupError

_BAD_VALUE = re.compile(
    r"source:[^\n]*?(?P<file>\d+\.csv), position.*?in field: [^\n]*:(?P<column>\d+)\n"
    r".*?raw field value: (?P<value>.*?)\n\s*original error",
    re.DOTALL,
)
_BAD_KIND = re.compile(r"unknown property type '(?P<kind>.*)'")
_DUPLICATE = re.compile(r"Id '(?P<id>.*)' is defined more than once in group '(?P<space>.*)'")
_GLOBAL_SPACE = "global id space"
_ADVICE = {
    "byte short int long": "Write it in plain digits.",
    "float double": "Write it with a decimal point, and nothing between thousands.",
    "date time datetime localtime localdatetime duration": "Write it as in ISO 8601.",
}


def explain(log: str, parts: Sequence[Part], origins: Mapping[str, CsvTable]) -> SetupError | None:
    """Restate neo4j-admin's complaint with the user's own file and line, if they can be found.

    neo4j-admin's line numbers are of no use, since they count from where a batch began.
    """
    if bad := _BAD_VALUE.search(log):
        if table := origins.get(bad["file"]):
            return _bad_value(table, int(bad["column"]) - 1, bad["value"])
        return _bad_property(parts, bad["value"])
    tables = list(origins.values())
    if twice := _DUPLICATE.search(log):
        match list(islice(_definitions(tables, twice["id"], twice["space"]), 2)):
            case [first, second]:
                return SetupError(f"Two nodes have the id {twice['id']}: {first}, and {second}.")
    if unknown := _BAD_KIND.search(log):
        for table in tables:
            for column in table.columns:
                if column.kind == unknown["kind"].lower():
                    return SetupError(
                        f"{table.sheet.file} has the column {column}, but {column.kind} is no "
                        f"type. If the colon is part of its name, write {column}:string."
                    )
    return None


def _bad_value(table: CsvTable, index: int, value: str) -> SetupError | None:
    for line in _lines_with(table, index, value):
        column, shown = table.columns[index], value.replace(LIST_DELIMITER, ";")
        kind = column.kind.removesuffix("[]")
        advice = [text for kinds, text in _ADVICE.items() if kind in kinds.split()]
        return table.sheet.error(
            line, " ".join([f"has “{shown}”, which the column {column} cannot take.", *advice])
        )
    return None


def _definitions(tables: Sequence[CsvTable], id: str, space: str) -> Iterator[str]:
    for table in tables:
        for index, column in enumerate(table.columns):
            if column.kind == "id" and (column.id_space or _GLOBAL_SPACE) == space:
                yield from map(table.sheet.place, _lines_with(table, index, id))


def _lines_with(table: CsvTable, index: int, value: str) -> Iterator[int]:
    return (line for line, cells in table.rows(Notes()) if cells[index : index + 1] == [value])


def _bad_property(parts: Sequence[Part], refused: str) -> SetupError | None:
    """Find a cell that neo4j-admin refused. Only one whose header declares its type can be."""
    for part in parts:
        for record in part.read(Notes()):
            for key, cell in record.properties.items():
                if isinstance(cell, Value) and cell.text == refused and cell.kind != "string":
                    return SetupError(
                        f"The column {key}:{cell.kind} cannot take {shown(cell.text)}, at "
                        f"{part.place(record.number)}. Correct it, or take the type off the header."
                    )
    return None
