"""Join the records of all files into one graph, and import it.

Each file is read twice: once to find its columns' types, and once to write its values.
"""

import sqlite3
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.embedded.neo4j_server import AdminError, Neo4j
from nearmatch.loading.column_types import column_types
from nearmatch.loading.columns import LIST_DELIMITER
from nearmatch.loading.data_files import DataFile
from nearmatch.loading.ends import EndFinder
from nearmatch.loading.importing import LIST_OPTION, import_tables, refused_value
from nearmatch.loading.merger import NodeStore
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.properties import PropertyReader
from nearmatch.loading.readers import read_parts
from nearmatch.loading.records import Format, Part, Value
from nearmatch.loading.report import ADVICE, describe_added, describe_part
from nearmatch.loading.scripts import run_script
from nearmatch.loading.survey import Survey, survey
from nearmatch.loading.tables import Notes
from nearmatch.loading.wording import listed, shown
from nearmatch.loading.writer import ImportFiles
from nearmatch.runtime.errors import SetupError


@dataclass(frozen=True)
class WrittenGraph:
    nodes: list[Path]
    relationships: list[Path]
    corrections: list[str]
    """Cypher to run after the import."""
    report: list[str]
    parts: list[Part]


def import_inferred(
    files: Sequence[DataFile], options: LoadOptions, neo4j: Neo4j, home: Path
) -> list[str]:
    """Import the files, and return the report of what was inferred."""
    with TemporaryDirectory(dir=home) as scratch:
        graph = write_graph(files, options, Path(scratch))
        try:
            import_tables(neo4j, home, graph.nodes, graph.relationships, LIST_OPTION)
        except AdminError as error:
            raise _locate(refused_value(error.output), graph.parts) or error from None
    if graph.corrections:
        with neo4j.serve(home) as endpoint:
            run_script(endpoint, ";\n".join(graph.corrections), "the import's last step")
    return graph.report


def write_graph(files: Sequence[DataFile], options: LoadOptions, scratch: Path) -> WrittenGraph:
    """Write the files to `scratch` as neo4j-admin wants them. Raise SetupError if in doubt."""
    notes = Notes()
    parts = read_parts(files, scratch, options, notes)
    surveys = list(map(survey, parts))
    _check_flags(surveys, options)
    try:
        with ExitStack() as stack:
            database = stack.enter_context(closing(sqlite3.connect(scratch / "nodes.sqlite")))
            store = NodeStore(database, parts, notes)
            nodes = ImportFiles(scratch, stack, for_nodes=True)
            relationships = ImportFiles(scratch, stack, for_nodes=False)
            report = _join(surveys, store, relationships, options, notes)
            for key, labels, properties in store:
                nodes.write([str(key), LIST_DELIMITER.join(labels)], properties)
            node_files, relationship_files = nodes.finish(), relationships.finish()
    except sqlite3.OperationalError as error:
        raise SetupError(f"Cannot gather the nodes in {scratch}: {error}.") from None
    if not node_files:
        raise SetupError(f"There are no nodes in {listed([str(file) for file in files])}.")
    corrections = [*nodes.corrections(), *relationships.corrections()]
    return WrittenGraph(
        node_files, relationship_files, corrections, [*report, *notes, ADVICE], parts
    )


def _join(
    surveys: Sequence[Survey],
    store: NodeStore,
    relationships: ImportFiles,
    options: LoadOptions,
    notes: Notes,
) -> list[str]:
    """Store the nodes, whose surveys come first, and write the relationships. Return the report."""
    types = [column_types(each, options) for each in surveys]
    labels: dict[str, list[str]] = {}
    report: list[str] = []
    for each, own_types in zip(surveys, types, strict=True):
        part, reader = each.part, PropertyReader(each.part, own_types, notes)
        report += describe_part(each, own_types)
        if part.holds_nodes:
            for record in part.read(notes):
                store.add(part, record, reader.read(record), merge=options.merge_ids)
            if each.size:
                labels.setdefault(part.file.name, []).extend(each.names)
        else:
            finder = EndFinder(part, store, labels, options, notes)
            for record in part.read(notes):
                if ends := finder.find(record):
                    relationships.write([*map(str, ends), *record.names], reader.read(record))
            finder.check_any_joined()
            report += describe_added(part.file.name, finder.added)
    return report


def _locate(refused: str | None, parts: Sequence[Part]) -> SetupError | None:
    """Find a cell that neo4j-admin refused. Only one whose header declares its type can be."""
    for part in parts if refused else ():
        for record in part.read(Notes()):
            for key, cell in record.properties.items():
                if isinstance(cell, Value) and cell.text == refused and cell.kind != "string":
                    return SetupError(
                        f"The column {key}:{cell.kind} cannot take {shown(cell.text)}, at "
                        f"{part.place(record.number)}. Correct it, or take the type off the header."
                    )
    return None


def _check_flags(surveys: Sequence[Survey], options: LoadOptions) -> None:
    headers: dict[str, set[str]] = {}
    for each in surveys:
        if each.part.format is not Format.TABLE:
            options.check_declared(each.part.file.name, each.part.header, has_names=True)
        headers.setdefault(each.part.file.name, set()).update(each.part.header)
    types = {name for each in surveys if not each.part.holds_nodes for name in each.names}
    options.check_used(headers, types)
