"""Where a private Neo4j's graph comes from: the generator, a dump, a script, RDF or CSV files."""

import hashlib
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.embedded import demo_graph
from nearmatch.embedded.csv_files import import_arguments, is_csv
from nearmatch.embedded.neo4j_server import Neo4j
from nearmatch.errors import SetupError
from nearmatch.rdf import TURTLE
from nearmatch.text import read_text

_SCRIPT_SUFFIXES = (".cypher", ".cql", ".cyp")
_DUMP_SUFFIXES = (".dump",)


@dataclass(frozen=True)
class Source:
    title: str
    fingerprint: str
    """Equal for sources that give the same graph."""
    load: Callable[[Neo4j, Path], None] | None = None
    """Fills a home before its server first starts."""
    script: str = ""
    """Runs once the server has started."""
    synthetic: bool = False
    is_rdf: bool = False


def demo_source(nodes: int = demo_graph.DEFAULT_NODES, seed: int = 0) -> Source:
    def load(neo4j: Neo4j, home: Path) -> None:
        with TemporaryDirectory(dir=home) as directory:
            demo_graph.write_demo_graph(Path(directory), nodes=nodes, seed=seed)
            _import_csv(sorted(Path(directory).iterdir()), neo4j, home)

    title = f"the synthetic demo graph ({nodes:,} nodes, seed {seed})"
    return Source(title, f"demo-{nodes}-{seed}", load, demo_graph.INDEXES, synthetic=True)


def file_source(path: Path) -> Source:
    """A directory is read for its CSV files or, if it has none, for its one dump or script."""
    if not path.exists():
        raise SetupError(f"There is no {path}.")
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    if tables := [file for file in files if is_csv(file)]:
        return Source(str(path), _fingerprint(tables), partial(_import_csv, tables))
    if triples := [file for file in files if file.suffix.lower() in TURTLE]:
        from nearmatch.embedded.rdf_files import INDEX

        return Source(
            str(path), _fingerprint(triples), partial(_import_rdf, triples), INDEX, is_rdf=True
        )
    for suffixes in (_DUMP_SUFFIXES, _SCRIPT_SUFFIXES):
        match [file for file in files if file.suffix.lower() in suffixes]:
            case [file] if suffixes is _DUMP_SUFFIXES:
                return Source(str(file), _fingerprint([file]), partial(_load_dump, file))
            case [file]:
                return Source(str(file), _fingerprint([file]), script=read_text(file))
            case [first, second, *_]:
                raise SetupError(f"{path} holds both {first.name} and {second.name}. Name one.")
    raise SetupError(
        f"Cannot load {path}. --data takes a Neo4j dump (.dump), a Cypher script (.cypher), "
        "Turtle or N-Triples (.ttl, .nt), or a directory of neo4j-admin CSV files."
    )


def _fingerprint(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        try:
            with file.open("rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
        except OSError as error:
            raise SetupError(f"Cannot read {file}: {error.strerror}.") from None
    return digest.hexdigest()[:16]


def _import_csv(files: list[Path], neo4j: Neo4j, home: Path) -> None:
    with TemporaryDirectory(dir=home) as scratch:
        arguments = import_arguments(files, Path(scratch))
        neo4j.admin(
            home, "database", "import", "full", "neo4j", "--multiline-fields=true", *arguments
        )


def _import_rdf(files: list[Path], neo4j: Neo4j, home: Path) -> None:
    from nearmatch.embedded.rdf_files import write_tables

    with TemporaryDirectory(dir=home) as directory:
        write_tables(files, Path(directory))
        _import_csv(sorted(Path(directory).iterdir()), neo4j, home)


def _load_dump(file: Path, neo4j: Neo4j, home: Path) -> None:
    with TemporaryDirectory(dir=home) as scratch:
        # neo4j-admin finds a dump by the name of its database.
        shutil.copyfile(file, Path(scratch, "neo4j.dump"))
        neo4j.admin(home, "database", "load", "neo4j", f"--from-path={Path(scratch).resolve()}")
