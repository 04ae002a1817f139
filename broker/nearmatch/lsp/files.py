"""The project's files: as the editor has them if they are open, and else as they are saved."""

import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from pygls.workspace import TextDocument, Workspace

from nearmatch.config.text_files import UTF8
from nearmatch.lint.documents import SUFFIXES, Document, read_document
from nearmatch.lint.files import find_files
from nearmatch.lint.json_files import CELL_MAGIC
from nearmatch.runtime.errors import SetupError

_SUFFIX_OF_LANGUAGE = {
    "asciidoc": ".adoc",
    "cs": ".cs",
    "csharp": ".cs",
    "cypher": ".cypher",
    "go": ".go",
    "java": ".java",
    "javascript": ".js",
    "kotlin": ".kt",
    "markdown": ".md",
    "python": ".py",
    "typescript": ".ts",
}


class Files:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._open: dict[str, Document] = {}
        self._saved: dict[Path, tuple[object, Document | None]] = {}

    def open(self, uri: str) -> Document | None:
        """Return a file as it is now, or None if it is closed or of a kind that has no Cypher."""
        item = self._workspace.text_documents.get(unquote(uri))
        if not (item and (path := _path_of(item))):
            self._open.pop(uri, None)
            return None
        text = item.source
        if magic := CELL_MAGIC.match(text):
            path, text = Path("cell.cypher"), re.sub(r"\S", " ", magic[0]) + text[magic.end() :]
        if uri not in self._open or self._open[uri].text != text:
            self._open[uri] = Document.of_text(path, text)
        return self._open[uri]

    def all_open(self) -> dict[str, Document]:
        uris = (item.uri for item in self._workspace.text_documents.values())
        return {uri: each for uri in uris if (each := self.open(uri))}

    def all(self) -> list[Document]:
        hidden = {Path(item.path).resolve() for item in self._workspace.text_documents.values()}
        saved = (each for path, (_, each) in self._saved.items() if each and path not in hidden)
        return [*self.all_open().values(), *saved]

    def scan(self, root: Path) -> None:
        """Read the files that have changed on disk. This may run in a thread."""
        found = {}
        for path in find_files([root.resolve()]):
            stamp, known = stamp_of(path), self._saved.get(path)
            found[path] = known if known and known[0] == stamp else (stamp, _read(path))
        self._saved = found


def stamp_of(path: Path) -> object:
    """Return what changes whenever a file does."""
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
    return None


def _read(path: Path) -> Document | None:
    """A file that cannot be read is for `nearmatch check` to report."""
    with suppress(SetupError):
        if (document := read_document(path, UTF8)).statements:
            return document
    return None


def _path_of(item: TextDocument) -> Path | None:
    """Return a path whose suffix tells the kind. A notebook's cell is of its language's kind."""
    path, suffix = Path(item.path), _SUFFIX_OF_LANGUAGE.get(item.language_id or "")
    if suffix and (path.suffix.lower() not in SUFFIXES or path.suffix.lower() == ".ipynb"):
        return Path(f"{path}{suffix}")
    return path if path.suffix.lower() in SUFFIXES else None
