"""Work out neo4j-admin's arguments from a directory of CSV files."""

import gzip
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nearmatch.errors import SetupError
from nearmatch.text import read_lines

_SUFFIXES = (".csv", ".csv.gz", ".tsv", ".tsv.gz")
_NODE_HEADER = re.compile(r":(ID|LABEL)\b", re.IGNORECASE)
_RELATIONSHIP_HEADER = re.compile(r":START_ID\b", re.IGNORECASE)
_HEADER_NAME = re.compile(r"[-_.]?headers?$", re.IGNORECASE)


@dataclass
class _Table:
    """A file with a header, and the files without one that continue it."""

    option: str
    header: str
    files: list[Path] = field(default_factory=list)


def is_csv(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES) and not path.name.startswith(".")


def import_arguments(files: list[Path], scratch: Path) -> list[str]:
    """Copy the files to `scratch` as plain UTF-8, and return the arguments that import them."""
    tables: dict[Path, _Table] = {}
    headless: dict[Path, Path] = {}
    for number, file in enumerate(files):
        # neo4j-admin reads a name as a regular expression, and splits it at commas and `=`.
        plain = re.sub(r"[^\w.-]", "_", _stem(file), flags=re.ASCII)
        copy = scratch / f"{number}-{plain}.csv"
        header = _copy(file, copy)
        if _RELATIONSHIP_HEADER.search(header):
            tables[file] = _Table("relationships", header, [copy])
        elif _NODE_HEADER.search(header):
            tables[file] = _Table("nodes", header, [copy])
        elif header:
            headless[file] = copy
    for file, copy in headless.items():
        _owner(file, tables).files.append(copy)
    if not any(table.option == "nodes" for table in tables.values()):
        raise SetupError("None of the CSV files holds nodes: no header has :ID.")
    return [*_delimiter(tables), *(_argument(table, scratch) for table in tables.values())]


def _argument(table: _Table, scratch: Path) -> str:
    # Relative to the home, in which neo4j-admin runs, because the home's own path may be anything.
    return f"--{table.option}={','.join(str(f.relative_to(scratch.parent)) for f in table.files)}"


def _stem(file: Path) -> str:
    return re.sub(r"\.[ct]sv(\.gz)?$", "", file.name, flags=re.IGNORECASE)


def _owner(file: Path, tables: dict[Path, _Table]) -> _Table:
    """`people-1.csv` continues `people_header.csv`."""
    stems = {_HEADER_NAME.sub("", _stem(o)): o for o in tables if _HEADER_NAME.search(_stem(o))}
    fitting = [stem for stem in stems if _stem(file).startswith(stem)]
    if not fitting:
        raise SetupError(
            f"The first line of {file} is no neo4j-admin header: "
            "nodes need an :ID column, and relationships :START_ID, :END_ID and :TYPE."
        )
    return tables[stems[max(fitting, key=len)]]


def _delimiter(tables: dict[Path, _Table]) -> Iterator[str]:
    found = {
        max(",;\t|", key=table.header.count): file
        for file, table in tables.items()
        if re.search(r"[,;\t|]", table.header)
    }
    if len(found) > 1:
        first, second, *_ = found.values()
        raise SetupError(f"{first} and {second} separate their columns differently.")
    for delimiter in found:
        yield f"--delimiter={'TAB' if delimiter == chr(9) else delimiter}"
        if delimiter == ";":
            yield "--array-delimiter=|"


def _copy(source: Path, target: Path) -> str:
    """Return the first line. neo4j-admin would silently replace bytes that are not UTF-8."""
    opener: Any = gzip.open if source.name.lower().endswith(".gz") else open
    header, quoted = "", False
    try:
        with target.open("w", encoding="utf-8", newline="") as copy:
            for line in read_lines(lambda: opener(source, "rb"), str(source)):
                # A spreadsheet writes an empty row as its delimiters, which would make a node.
                if quoted or line.strip(",;\t|\r\n "):
                    header, quoted = header or line.strip(), quoted ^ (line.count('"') % 2 == 1)
                    copy.write(line)
    except (OSError, EOFError) as error:
        raise SetupError(f"Cannot read {source}: {error}.") from None
    return header
