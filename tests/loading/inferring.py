"""Write files, and see the graph that neo4j-admin would be given for them."""

from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.cli.loading_flags import rules
from nearmatch.loading.csvs.columns import LIST_DELIMITER
from nearmatch.loading.finding import find_tables
from nearmatch.loading.options import DecimalMark, LoadOptions
from nearmatch.loading.pipeline import write_graph
from nearmatch.loading.writer import Writer
from nearmatch.runtime.dates import DateOrder
from tests.loading.reading import table_in, write

PEOPLE = "id,name,age,city\n1,Ann,34,Zürich\n2,Bob,41,Leeds\n007,Cy,,Oslo\n"
LINKS = "source,target,type,since\n1,2,KNOWS,2019\n2,007,WORKS_WITH,2021\n"

_PARSERS = {
    "long": int,
    "int": int,
    "double": float,
    "boolean": lambda text: text == "true",
    "date": date.fromisoformat,
    "localdatetime": datetime.fromisoformat,
    "string": str,
}


@dataclass
class Loaded:
    nodes: list[tuple[str, dict]]
    """Each node's labels, joined by `:`, and its properties."""
    relationships: list[tuple[int, str, int, dict]]
    """The ends are positions in `nodes`."""
    report: str = field(compare=False)

    def values(self, key):
        return [properties.get(key) for _, properties in self.nodes]

    @property
    def labels(self):
        return [labels for labels, _ in self.nodes]

    @property
    def links(self):
        return [relationship[:3] for relationship in self.relationships]


def flags(label=(), column=(), ends=(), dates=None, decimal=None, refers=(), **switches):
    styles = dates and DateOrder(dates), decimal and DecimalMark(decimal)
    return LoadOptions(
        *map(rules, (label, column, ends)), *styles, refers=rules(refers), **switches
    )


def load(files, **options):
    with TemporaryDirectory() as directory:
        return load_path(write(Path(directory), files), **options)


def load_path(path, **options):
    with TemporaryDirectory() as scratch:
        given = flags(**options)
        graph = Writer(Path(scratch))
        written = write_graph(
            find_tables(path, given.encoding).files, given, graph, is_declared=False
        )
        nodes = sorted(_rows(graph.nodes, 2), key=lambda row: int(row[0]))
        return Loaded(
            [(labels.replace(LIST_DELIMITER, ":"), own) for _, labels, own in nodes],
            [(int(a) - 1, t, int(b) - 1, own) for a, b, t, own in _rows(graph.relationships, 3)],
            "\n".join([*written.report, *written.advice]).replace(f"{path}/", ""),
        )


def _rows(files, fixed):
    for header, rows in map(table_in, files):
        columns = [heading.split(":", 1) for heading in header[fixed:]]
        for row in rows:
            cells = zip(columns, row[fixed:], strict=False)
            yield *row[:fixed], {key: _parse(kind, cell) for (key, kind), cell in cells if cell}


def _parse(kind, cell):
    if kind.endswith("[]"):
        return [_parse(kind[:-2], item) for item in cell.split(LIST_DELIMITER)]
    return _PARSERS[kind](cell) if kind in _PARSERS else (kind, cell)
