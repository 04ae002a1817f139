"""Where a private Neo4j's graph comes from: the generator, a dump, a script, RDF or tables."""

import hashlib
import json
import shutil
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.config.text_files import UTF8, read_text
from nearmatch.embedded.data_dir import UNNAMED_GRAPH, GraphSource
from nearmatch.embedded.neo4j_server import Neo4j
from nearmatch.loading import demo_graph
from nearmatch.loading.data_files import DataFile, files_below
from nearmatch.loading.finding import DUMPS, SCRIPTS, FoundTables, find_tables, only_file
from nearmatch.loading.importing import import_graph
from nearmatch.loading.options import NO_FLAGS, LoadOptions
from nearmatch.loading.pipeline import write_graph
from nearmatch.loading.readers.by_header import declared_labels, is_csv
from nearmatch.loading.scripts import check_commands, run_script
from nearmatch.loading.unreadable import refuse_renamed_workbooks
from nearmatch.loading.wording import listed
from nearmatch.runtime.errors import SetupError
from nearmatch.schema.rdf import TURTLE


def demo_source(nodes: int = demo_graph.DEFAULT_NODES, seed: int = 0) -> GraphSource:
    write = partial(demo_graph.write_demo_graph, nodes=nodes, seed=seed)
    load = partial(import_graph, write)
    title = f"the synthetic demo graph ({nodes:,} nodes, seed {seed})"
    index = partial(run_script, script=demo_graph.INDEXES, source=title)
    return GraphSource(title, f"demo-{nodes}-{seed}", load, index, synthetic=True)


def file_source(*paths: Path, options: LoadOptions = NO_FLAGS) -> GraphSource:
    """Return the source at one or more paths.

    A directory is read for its CSV files, or its RDF, or else its one dump, script or zip, or
    else its JSON exports, or else its workbooks. Only tables and exports can come from several
    paths.
    """
    for path in paths:
        if not path.exists():
            raise SetupError(f"There is no {path}.")
    title = listed([_own_name(path) for path in paths])
    if len(paths) == 1 and (source := _whole_graph_source(paths[0], title, options.encoding)):
        if options.asks_to_infer:
            raise SetupError(
                f"{paths[0]} has labels and types of its own. Flags such as --label and --column "
                "are for CSV files, workbooks and APOC's exports."
            )
        return source
    distinct = {path.resolve(): path for path in paths}.values()
    return _table_source([find_tables(path, options.encoding) for path in distinct], title, options)


def _own_name(path: Path) -> str:
    """Return the last part of a path, also of `.` and `..`. A link keeps its own name."""
    return (path.resolve() if path.name in ("", "..") else path).name or UNNAMED_GRAPH


def _whole_graph_source(path: Path, title: str, encoding: str) -> GraphSource | None:
    """Return the source of the RDF, dump or script at a path, unless there are CSV files."""
    files = files_below(path) if path.is_dir() else [path]
    if any(map(is_csv, map(DataFile, files))):
        return None
    if triples := [file for file in files if file.suffix.lower() in TURTLE]:
        return _rdf_source(title, triples, encoding)
    if dump := only_file(path, files, DUMPS):
        return GraphSource(dump.name, _fingerprint([DataFile(dump)]), partial(_load_dump, dump))
    if file := only_file(path, files, SCRIPTS):
        check_commands(script := read_text(file, encoding), str(file))
        fingerprint = _fingerprint([DataFile(file, encoding=encoding)])
        run = partial(run_script, script=script, source=file.name)
        return GraphSource(file.name, fingerprint, finish=run)
    return None


def _table_source(found: list[FoundTables], title: str, options: LoadOptions) -> GraphSource:
    files = list(dict.fromkeys(file for each in found for file in each.files))
    tables = list(filter(is_csv, files))
    # Beside CSV files that declare a whole graph, other files count only if they are named.
    is_only_csv = all(any(map(is_csv, each.files)) for each in found)
    labels = declared_labels(tables)
    if labels is not None and is_only_csv and not options.asks_to_infer:
        fingerprint = _fingerprint(tables, repr(labels) if labels else "")
        index = partial(run_script, script=demo_graph.INDEXES, source=title) if labels else None
        write = partial(write_graph, tables, options, is_declared=True)
        return GraphSource(title, fingerprint, partial(import_graph, write), index)
    refuse_renamed_workbooks(files)

    def load(neo4j: Neo4j, home: Path) -> list[str]:
        report = import_graph(partial(write_graph, files, options, is_declared=False), neo4j, home)
        return [*report, *(note for each in found for note in each.notes(files))]

    names = json.dumps([file.name for file in files])
    return GraphSource(title, _fingerprint(files, f"inferred {names} {options}"), load)


def _rdf_source(title: str, files: list[Path], encoding: str) -> GraphSource:
    from nearmatch.loading.rdf_files import INDEX, write_rdf

    load = partial(import_graph, partial(write_rdf, files, encoding))
    fingerprint = _fingerprint(DataFile(file, encoding=encoding) for file in files)
    index = partial(run_script, script=INDEX, source=title)
    return GraphSource(title, fingerprint, load, index, is_rdf=True)


def _fingerprint(files: Iterable[DataFile], from_names: str = "") -> str:
    """Return a digest of the files' bytes, and of any encoding other than the default."""
    contents = b"".join(
        file.digest() + (b"" if file.encoding == UTF8 else file.encoding.encode()) for file in files
    )
    return hashlib.sha256(contents + from_names.encode()).hexdigest()[:16]


def _load_dump(file: Path, neo4j: Neo4j, home: Path) -> None:
    with TemporaryDirectory(dir=home) as scratch:
        # neo4j-admin finds a dump by the name of its database.
        shutil.copyfile(file, Path(scratch, "neo4j.dump"))
        neo4j.admin(home, "database", "load", "neo4j", f"--from-path={Path(scratch).resolve()}")
