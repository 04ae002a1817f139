"""The files to check, each with the statements in it."""

import os
import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from nearmatch.config.text_files import UTF8, decode, lines_with_ends
from nearmatch.lint.markdown import statements_in_markdown
from nearmatch.lint.python import statements_in_python
from nearmatch.lint.snippets import Snippet, split_statements
from nearmatch.runtime.errors import SetupError


def _statements_in_script(text: str) -> Iterator[Snippet]:
    return split_statements(Snippet.whole(text))


_FINDERS: Mapping[str, Callable[[str], Iterator[Snippet]]] = {
    ".cypher": _statements_in_script,
    ".cql": _statements_in_script,
    ".md": statements_in_markdown,
    ".markdown": statements_in_markdown,
    ".py": statements_in_python,
}
_NOT_OWN = frozenset({"__pycache__", "node_modules", "site-packages"})


@dataclass(frozen=True, eq=False)
class Document:
    path: Path
    data: bytes
    encoding: str
    """The encoding of `data`, unless that has a byte-order mark."""
    text: str
    statements: list[Snippet]

    @classmethod
    def of(cls, path: Path, data: bytes, encoding: str = UTF8) -> "Document":
        """Raise SetupError if it cannot be read. A file of an unknown kind is taken for Cypher."""
        text = decode(data, str(path), encoding)
        return cls(path, data, encoding, text, find_statements(path, text))

    @cached_property
    def lines(self) -> list[str]:
        """Each with its ending."""
        return lines_with_ends(self.text) or [""]

    @cached_property
    def line_starts(self) -> list[int]:
        return list(accumulate(map(len, self.lines[:-1]), initial=0))

    @property
    def line_end(self) -> str:
        return found[0] if (found := re.search(r"\r\n?|\n", self.text)) else "\n"

    def position(self, offset: int) -> tuple[int, int]:
        """Return the line and the column of an offset. Both count from 1."""
        line = bisect_right(self.line_starts, offset)
        return line, offset - self.line_starts[line - 1] + 1


def find_statements(path: Path, text: str) -> list[Snippet]:
    try:
        return list(_FINDERS.get(path.suffix.lower(), _statements_in_script)(text))
    except SyntaxError as error:
        raise SetupError(f"Line {error.lineno} of {path} is not Python: {error.msg}.") from None
    except (RecursionError, MemoryError):
        raise SetupError(f"{path} is nested too deeply to be read.") from None


def read_document(path: Path, encoding: str) -> Document:
    try:
        return Document.of(path, path.read_bytes(), encoding)
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from None


def find_files(paths: Iterable[Path]) -> list[Path]:
    """Return each file once: those that are named, and those of a known kind in the folders."""
    found: dict[Path, Path] = {}
    for path in paths:
        for file in _files_under(path) if path.is_dir() else [path]:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _files_under(root: Path) -> Iterator[Path]:
    """Hidden folders and installed packages are left out."""
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(n for n in folders if not n.startswith(".") and n not in _NOT_OWN)
        files = (Path(folder, name) for name in sorted(names))
        yield from (file for file in files if file.suffix.lower() in _FINDERS and file.is_file())
