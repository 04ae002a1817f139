"""Write CSV files, and see what neo4j-admin would be given for them."""

import csv
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.loading.csvs.columns import LIST_DELIMITER, CsvColumn
from nearmatch.loading.data_files import DataFile, files_below, members_of
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.pipeline import write_graph
from nearmatch.loading.readers.by_header import is_csv
from nearmatch.loading.writer import Writer, header_of


@dataclass
class Reading:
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
        writer = Writer(Path(scratch))
        written = write_graph(list(filter(is_csv, files)), LoadOptions(), writer, is_declared=True)
        notes = [note.replace(f"{path}/", "") for note in written.report]
        return Reading(_rows(writer.nodes), _rows(writer.relationships), notes)


def read(files):
    with TemporaryDirectory() as directory:
        return read_path(write(Path(directory), files))


def table_in(file):
    """Return the header and the rows of a file that the writer made."""
    with header_of(file).open(encoding="utf-8", newline="") as text:
        (header,) = csv.reader(text)
    with file.open(encoding="utf-8", newline="") as text:
        return header, list(csv.reader(text))


def _rows(files):
    return [
        {
            _column(heading): cell.replace(LIST_DELIMITER, "+")
            for heading, cell in zip(header, row, strict=False)
            if cell
        }
        for header, rows in map(table_in, files)
        for row in rows
    ]


def _column(heading):
    """Return one spelling of the headings that neo4j-admin reads alike."""
    return str(CsvColumn.parse(heading)).removesuffix(":string")
