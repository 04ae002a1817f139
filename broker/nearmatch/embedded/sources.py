"""Where a private Neo4j's graph comes from: the generator, a dump, a script, RDF or CSV files."""

import hashlib
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.config.text_files import read_text
from nearmatch.embedded import demo_graph
from nearmatch.embedded.csvs.files import icij_labels, is_csv
from nearmatch.embedded.csvs.importing import import_csv, import_tables
from nearmatch.embedded.data_files import DataFile, files_below, members_of
from nearmatch.embedded.neo4j_server import Neo4j
from nearmatch.runtime.errors import SetupError
from nearmatch.schema.rdf import TURTLE


@dataclass(frozen=True)
class GraphSource:
    title: str
    fingerprint: str
    """A name that is equal for sources that give the same graph."""
    load: Callable[[Neo4j, Path], list[str] | None] | None = None
    """A function that fills a home before its server first starts, and may return notes to show."""
    script: str = ""
    """Cypher to run once the server has started."""
    synthetic: bool = False
    is_rdf: bool = False


def demo_source(nodes: int = demo_graph.DEFAULT_NODES, seed: int = 0) -> GraphSource:
    write = partial(demo_graph.write_demo_graph, nodes=nodes, seed=seed)
    load = partial(_import_written, write, "relationships.csv")
    title = f"the synthetic demo graph ({nodes:,} nodes, seed {seed})"
    return GraphSource(title, f"demo-{nodes}-{seed}", load, demo_graph.INDEXES, synthetic=True)


def file_source(path: Path) -> GraphSource:
    """Return the source at a path.

    A directory is read for its CSV files, or its RDF, or else its one dump, script or zip.
    """
    if not path.exists():
        raise SetupError(f"There is no {path}.")
    files = files_below(path) if path.is_dir() else [path]
    if tables := list(filter(is_csv, map(DataFile, files))):
        return _csv_source(path, tables)
    if triples := [file for file in files if file.suffix.lower() in TURTLE]:
        return _rdf_source(path, triples)
    for suffixes, source_of in (
        ((".dump",), _dump_source),
        ((".cypher", ".cql", ".cyp"), _script_source),
        ((".zip",), _zip_source),
    ):
        match [file for file in files if file.suffix.lower() in suffixes]:
            case [file]:
                return source_of(file)
            case [first, second, *_]:
                raise SetupError(f"{path} holds both {first.name} and {second.name}. Name one.")
    raise SetupError(
        f"Cannot load {path}. --data takes a Neo4j dump (.dump), a Cypher script (.cypher), "
        "Turtle or N-Triples (.ttl, .nt), or a directory or .zip of CSV files, "
        "neo4j-admin's or ICIJ's."
    )


def _csv_source(path: Path, files: list[DataFile]) -> GraphSource:
    labels = icij_labels(files)
    fingerprint = _fingerprint(files, repr(labels) if labels else "")
    indexes = demo_graph.INDEXES if labels else ""
    return GraphSource(str(path), fingerprint, partial(import_csv, files), indexes)


def _zip_source(path: Path) -> GraphSource:
    if tables := list(filter(is_csv, members_of(path))):
        return _csv_source(path, tables)
    raise SetupError(f"{path} holds no CSV files. Unpack it, and name the graph's own file.")


def _rdf_source(path: Path, files: list[Path]) -> GraphSource:
    from nearmatch.embedded.rdf_files import INDEX, TRIPLES, write_tables

    load = partial(_import_written, partial(write_tables, files), TRIPLES)
    return GraphSource(str(path), _fingerprint(map(DataFile, files)), load, INDEX, is_rdf=True)


def _dump_source(file: Path) -> GraphSource:
    return GraphSource(str(file), _fingerprint([DataFile(file)]), partial(_load_dump, file))


def _script_source(file: Path) -> GraphSource:
    return GraphSource(str(file), _fingerprint([DataFile(file)]), script=read_text(file))


def _fingerprint(files: Iterable[DataFile], from_names: str = "") -> str:
    contents = b"".join(file.digest() for file in files)
    return hashlib.sha256(contents + from_names.encode()).hexdigest()[:16]


def _import_written(
    write: Callable[[Path], None], relationships: str, neo4j: Neo4j, home: Path
) -> None:
    """Import the files that `write` makes. All hold nodes, except the one named `relationships`."""
    with TemporaryDirectory(dir=home) as scratch:
        write(Path(scratch))
        links = Path(scratch, relationships)
        import_tables(neo4j, home, sorted(set(Path(scratch).iterdir()) - {links}), [links])


def _load_dump(file: Path, neo4j: Neo4j, home: Path) -> None:
    with TemporaryDirectory(dir=home) as scratch:
        # neo4j-admin finds a dump by the name of its database.
        shutil.copyfile(file, Path(scratch, "neo4j.dump"))
        neo4j.admin(home, "database", "load", "neo4j", f"--from-path={Path(scratch).resolve()}")
