"""Find the tables and exports at a path that `--data` names."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from nearmatch.loading.data_files import WORKBOOKS, DataFile, files_below, members_of
from nearmatch.loading.readers.apoc_json import JSON_SUFFIXES, looks_like_export
from nearmatch.loading.readers.by_header import is_csv
from nearmatch.loading.readers.headers import find_table, has_known_names
from nearmatch.loading.unreadable import advice_on, refuse_known_kinds
from nearmatch.loading.wording import listed
from nearmatch.runtime.errors import SetupError
from nearmatch.schema.rdf import TURTLE

DUMPS = (".dump",)
SCRIPTS = (".cypher", ".cql", ".cyp")
_WHOLE_GRAPHS = (*DUMPS, *SCRIPTS, *TURTLE)
_TEXT_SUFFIXES = (".txt", ".tab")
"""What a spreadsheet may call a table with tabs."""
_READ_IF_NAMED = (*JSON_SUFFIXES, *_TEXT_SUFFIXES)


@dataclass(frozen=True)
class FoundTables:
    files: Sequence[DataFile]
    others: Sequence[DataFile] = ()
    """The other files in their directory or archive."""

    def notes(self, loaded: Collection[DataFile]) -> Iterator[str]:
        """Yield notes on the other files that the user may expect to have loaded."""
        others = [file for file in self.others if file not in loaded]
        yield from (f"Not loaded: {advice}" for advice in map(advice_on, others) if advice)
        names = [f.name for f in others if f.suffix in (*_READ_IF_NAMED, *_WHOLE_GRAPHS)]
        if names:
            yield f"Not loaded, as they are no tables or APOC exports: {listed(names)}."


def find_tables(path: Path, encoding: str) -> FoundTables:
    """Return the tables and exports in a file, a directory or a zip. Raise SetupError if none."""
    paths = files_below(path) if path.is_dir() else [path]
    files = [DataFile(each, encoding=encoding) for each in paths]
    if not path.is_dir() and files[0].suffix in _READ_IF_NAMED:
        return FoundTables(files)
    if not any(map(is_csv, files)) and (archive := only_file(path, paths, (".zip",))):
        path, files = archive, members_of(archive, encoding)
    tables = dict.fromkeys(file for file in files if is_csv(file) or _is_table(file))
    # Tables beside a workbook are often its sheets, saved as CSV.
    if tables := tables or dict.fromkeys(file for file in files if file.suffix in WORKBOOKS):
        return FoundTables(list(tables), [file for file in files if file not in tables])
    refuse_known_kinds(files)
    if path.suffix.lower() == ".zip":
        raise SetupError(
            f"{path} holds no CSV files or workbooks. Unpack it, and name the graph's own file."
        )
    if any(file.suffix.lower() in _WHOLE_GRAPHS for file in paths):
        raise SetupError(f"A dump, a script or RDF loads only by itself. Give {path} alone.")
    raise SetupError(
        f"Cannot load {path}. --data takes CSV files, workbooks (.xlsx, .ods), APOC's CSV and JSON "
        "exports, a directory or .zip of those, a Neo4j dump (.dump), a Cypher script (.cypher), "
        "or Turtle or N-Triples (.ttl, .nt)."
    )


def only_file(path: Path, files: Sequence[Path], suffixes: Collection[str]) -> Path | None:
    """Return the one file at `path` with such a suffix. Raise SetupError if there are more."""
    match [file for file in files if file.suffix.lower() in suffixes]:
        case [first, second, *_]:
            raise SetupError(f"{path} holds both {first.name} and {second.name}. Name one.")
        case [file]:
            return file
    return None


def _is_table(file: DataFile) -> bool:
    """Whether a file that is no CSV looks like data. One that cannot be read stops no load."""
    try:
        if file.suffix not in _TEXT_SUFFIXES:
            return looks_like_export(file)
        start = find_table(file.first_lines())
    except SetupError:
        return False
    if not start or len(header := start.layout.header) < 2:
        return False
    is_regular = 2 * sum(len(row) == len(header) for row in start.rows) > len(start.rows)
    return is_regular and has_known_names(header)
