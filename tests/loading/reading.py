"""Write CSV files, and see what neo4j-admin would be given for them."""

import csv
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.loading.columns import LIST_DELIMITER
from nearmatch.loading.data_files import DataFile, files_below, members_of
from nearmatch.loading.declared import is_csv, normalise


@dataclass
class AnalysedQuery:
    """Rows by their columns, without empty cells, and with lists joined by `+`."""

    nodes: list[dict]
    relationships: list[dict]
    notes: list[str]


def write(directory, files):
    for name, content in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return directory


def read_path(path):
    files = map(DataFile, files_below(path)) if path.is_dir() else members_of(path)
    with TemporaryDirectory() as scratch:
        tables = normalise(list(filter(is_csv, files)), Path(scratch))
        notes = [note.replace(f"{path}/", "") for note in tables.notes]
        return AnalysedQuery(_rows(tables.nodes), _rows(tables.relationships), notes)


def read(files):
    with TemporaryDirectory() as directory:
        return read_path(write(Path(directory), files))


def _rows(files):
    rows = []
    for file in files:
        with file.open(encoding="utf-8", newline="") as text:
            rows += csv.DictReader(text)
    return [
        {key: cell.replace(LIST_DELIMITER, "+") for key, cell in row.items() if cell}
        for row in rows
    ]
