"""Run neo4j-admin's import, and put what it says in terms of the user's own files."""

import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.embedded.neo4j_server import AdminError, Neo4j
from nearmatch.loading.columns import LIST_DELIMITER
from nearmatch.loading.data_files import DataFile
from nearmatch.loading.declared import NormalisedFiles, normalise
from nearmatch.loading.tables import CsvTable, Notes
from nearmatch.runtime.errors import SetupError

LIST_OPTION = f"--array-delimiter=U+{ord(LIST_DELIMITER):04X}"
_BAD_VALUE = re.compile(
    r"source:[^\n]*?(?P<file>\d+\.csv), position.*?in field: [^\n]*:(?P<column>\d+)\n"
    r".*?raw field value: (?P<value>.*?)\n\s*original error",
    re.DOTALL,
)
_BAD_KIND = re.compile(r"unknown property type '(?P<kind>.*)'")
_DUPLICATE = re.compile(r"Id '(?P<id>.*)' is defined more than once in group '(?P<space>.*)'")
_DANGLING = re.compile(r" (?:referring to missing node (?P<id>.*)|is missing data)$")
_GLOBAL_SPACE = "global id space"
_ADVICE = {
    "byte short int long": "Write it in plain digits.",
    "float double": "Write it with a decimal point, and nothing between thousands.",
    "date time datetime localtime localdatetime duration": "Write it as in ISO 8601.",
}


def import_tables(
    neo4j: Neo4j, home: Path, nodes: Sequence[Path], relationships: Sequence[Path], *options: str
) -> None:
    """Import files that lie below `home`, and are already as neo4j-admin wants them."""
    # It runs in the home, whose own path it might split at a comma or read as a pattern.
    neo4j.admin(
        home,
        *("database", "import", "full", "neo4j", "--multiline-fields=true", *options),
        *(f"--nodes={file.relative_to(home)}" for file in nodes),
        *(f"--relationships={file.relative_to(home)}" for file in relationships),
    )


def import_csv(files: Sequence[DataFile], neo4j: Neo4j, home: Path) -> list[str]:
    """Import the files, and return notes on the rows that did not load as they were written."""
    with TemporaryDirectory(dir=home) as scratch:
        tables, report = normalise(files, Path(scratch)), Path(scratch, "report")
        options = (
            LIST_OPTION,
            "--skip-bad-relationships=true",
            f"--bad-tolerance={sys.maxsize}",
            f"--report-file={report.relative_to(home)}",
        )
        try:
            import_tables(neo4j, home, tables.nodes, tables.relationships, *options)
        except AdminError as error:
            raise explain(error.output, tables) or error from None
        return [*tables.notes, *_dangling(report), *_unlabelled(tables)]


def explain(log: str, tables: NormalisedFiles) -> SetupError | None:
    """Restate neo4j-admin's complaint with the user's own file and line, if they can be found.

    neo4j-admin's line numbers are of no use, since they count from where a batch began.
    """
    if (bad := _BAD_VALUE.search(log)) and (table := tables.origins.get(bad["file"])):
        return _bad_value(table, int(bad["column"]) - 1, bad["value"])
    if twice := _DUPLICATE.search(log):
        match list(islice(_definitions(tables, twice["id"], twice["space"]), 2)):
            case [first, second]:
                return SetupError(f"Two nodes have the id {twice['id']}: {first}, and {second}.")
    if unknown := _BAD_KIND.search(log):
        for table in tables.origins.values():
            for column in table.columns:
                if column.kind == unknown["kind"].lower():
                    return SetupError(
                        f"{table.sheet.name} has the column {column}, but {column.kind} is no "
                        f"type. If the colon is part of its name, write {column}:string."
                    )
    return None


def refused_value(log: str) -> str | None:
    """Return the cell that neo4j-admin could not read as its column's type, if that is why."""
    bad = _BAD_VALUE.search(log)
    return bad["value"] if bad else None


def _bad_value(table: CsvTable, index: int, value: str) -> SetupError | None:
    for line in _lines_with(table, index, value):
        column, shown = table.columns[index], value.replace(LIST_DELIMITER, ";")
        kind = column.kind.removesuffix("[]")
        advice = [text for kinds, text in _ADVICE.items() if kind in kinds.split()]
        return table.sheet.error(
            line, " ".join([f"has “{shown}”, which the column {column} cannot take.", *advice])
        )
    return None


def _definitions(tables: NormalisedFiles, id: str, space: str) -> Iterator[str]:
    for table in tables.origins.values():
        for index, column in enumerate(table.columns):
            if column.kind == "id" and (column.id_space or _GLOBAL_SPACE) == space:
                yield from map(table.sheet.place, _lines_with(table, index, id))


def _lines_with(table: CsvTable, index: int, value: str) -> Iterator[int]:
    return (line for line, cells in table.rows(Notes()) if cells[index : index + 1] == [value])


def _unlabelled(tables: NormalisedFiles) -> Iterator[str]:
    """Yield a note if a file gives its nodes no label."""
    for table in tables.origins.values():
        has_label = any(c.kind == "label" or "label" in c.options for c in table.columns)
        if table.holds_nodes and not table.is_icij and not has_label:
            yield (
                f"The nodes of {table.sheet.name} have no label, since its header has :ID and no "
                ":LABEL. Add --infer for labels from the files' names and types from the values."
            )
            return


def _dangling(report: Path) -> Iterator[str]:
    """Yield a note on the relationships that were skipped for a missing end, if there are any."""
    count, least = 0, None
    with report.open(encoding="utf-8", errors="replace") as lines:
        for found in filter(None, map(_DANGLING.search, lines)):
            count += 1
            # The report's order varies from run to run, and the example should not.
            if found["id"] and (least is None or found["id"] < least):
                least = found["id"]
    if count:
        example = f" For example, no node has the id {least}." if least else ""
        yield f"Dangling relationships, skipped because an end is missing: {count:,}.{example}"
