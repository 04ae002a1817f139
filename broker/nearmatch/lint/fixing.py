"""Apply fixes to a file, and change no other byte."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from nearmatch.config.text_files import encode_like, lines_of
from nearmatch.cypher.holes import MARK
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import tokenize
from nearmatch.lint.documents import Document
from nearmatch.lint.problems import Problem
from nearmatch.lint.snippets import Snippet
from nearmatch.runtime.errors import SetupError
from nearmatch_client import protocol

_Fixes = Sequence[tuple[Snippet, protocol.Fix]]


def wanted(problems: Iterable[Problem], *, likely: bool) -> dict[Snippet, protocol.Fix]:
    """Return the sure fixes, and with `likely` those too."""
    accepted = ("sure", "likely") if likely else ("sure",)
    return {p.statement: p.fix for p in problems if p.fix and p.fix.confidence in accepted}


def fixed(
    document: Document, problems: Iterable[Problem], *, likely: bool = False
) -> tuple[Document, set[Snippet]]:
    """Return the document with the wanted fixes that it can hold, and their statements."""
    fixes = _held(document, list(wanted(problems, likely=likely).items()))
    new = _with(document, fixes) if fixes else None
    return (new, {statement for statement, _ in fixes}) if new else (document, set())


def edits_for(document: Document, statement: Snippet, fix: protocol.Fix) -> list[Splice] | None:
    """Return a fix as changes to the file's text, or None if the text cannot hold it."""
    is_held = _read_back(document, [(statement, fix)])
    return _edits(document, statement, fix) if is_held else None


def _held(document: Document, fixes: _Fixes) -> _Fixes:
    """Return the fixes that the file can hold. Each trial reads it, so they are tried by halves."""
    fixes = [each for each in fixes if _edits(document, *each) is not None]
    if not fixes or _with(document, fixes):
        return fixes
    half = len(fixes) // 2
    return [*_held(document, fixes[:half]), *_held(document, fixes[half:])] if half else []


def _with(document: Document, fixes: _Fixes) -> Document | None:
    new = _read_back(document, fixes)
    data = new and encode_like(new.text, document.data, document.encoding)
    return replace(new, data=data, encoding=document.encoding) if new and data else None


def _read_back(document: Document, fixes: _Fixes) -> Document | None:
    """Return the fixed document, or None unless it reads back as just the fixed statements."""
    meant, splices = {each: each.text for each in document.statements}, list[Splice]()
    for statement, fix in fixes:
        if (edits := _edits(document, statement, fix)) is None:
            return None
        meant[statement] = apply(statement.text, _changes(fix)).strip()
        splices += edits
    splices.sort(key=lambda splice: splice.span)
    new = Document.of_text(document.path, apply(document.text, splices))
    found = [lines_of(each.text.strip()) for each in new.statements]
    return new if found == [lines_of(text.strip()) for text in meant.values()] else None


def _edits(document: Document, statement: Snippet, fix: protocol.Fix) -> list[Splice] | None:
    changes, edits = _changes(fix), list[Splice]()
    if _comments(apply(statement.text, changes)) != _comments(statement.text):
        return None
    for change in changes:
        if (placed := statement.in_file(change, document.line_end)) is None:
            return None
        edits += placed
    # A change may have copied the stand-in of a hole, which means nothing to the program.
    return None if any(MARK in edit.text for edit in edits) else edits


def _changes(fix: protocol.Fix) -> list[Splice]:
    return [Splice(change.start, change.end, change.text) for change in fix.changes]


def _comments(statement: str) -> list[str]:
    gaps = (statement[left.end : right.start] for left, right in pairwise(tokenize(statement)))
    return list(filter(None, map(str.strip, gaps)))


def save(old: Document, new: Document) -> None:
    """Replace a file in one step. It keeps its permissions, and a link to it stays a link."""
    path = old.path.resolve()
    try:
        if path.read_bytes() != old.data:
            raise SetupError(f"{old.path} changed while it was checked, and so was not fixed.")
        if not os.access(path, os.W_OK):
            raise SetupError(f"{old.path} is read-only, and so was not fixed.")
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".nearmatch-") as folder:
            with (draft := Path(folder, path.name)).open("wb") as file:
                file.write(new.data)
                file.flush()
                os.fsync(file.fileno())
            shutil.copymode(path, draft)
            draft.replace(path)
    except OSError as error:
        raise SetupError(f"Cannot fix {old.path}: {error.strerror}.") from None
