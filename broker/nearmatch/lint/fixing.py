"""Apply fixes to a file, and change no other byte."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from nearmatch.config.text_files import encode_like, lines_of
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import tokenize
from nearmatch.lint.documents import Document, find_statements
from nearmatch.lint.problems import Problem
from nearmatch.runtime.errors import SetupError
from nearmatch_client import protocol

_Fixes = Mapping[int, list[Splice]]
"""The changes to each statement's text, by its place among those of the file."""


def wanted(problems: Iterable[Problem], *, likely: bool) -> dict[int, protocol.Fix]:
    """Return the sure fixes, and with `likely` those too, by the identity of their statements."""
    accepted = ("sure", "likely") if likely else ("sure",)
    return {id(p.statement): p.fix for p in problems if p.fix and p.fix.confidence in accepted}


def fixed(
    document: Document, problems: Iterable[Problem], *, likely: bool = False
) -> tuple[Document, int]:
    """Return the document with the wanted fixes that it can hold, and how many those are."""
    numbers = {id(statement): number for number, statement in enumerate(document.statements)}
    fixes = {
        numbers[statement]: [Splice(c.start, c.end, c.text) for c in fix.changes]
        for statement, fix in wanted(problems, likely=likely).items()
    }
    if not fixes:
        return document, 0
    if not (new := _with(document, fixes)):
        fixes = {n: changes for n, changes in fixes.items() if _with(document, {n: changes})}
        new = _with(document, fixes)
    return (new, len(fixes)) if new and fixes else (document, 0)


def _with(document: Document, fixes: _Fixes) -> Document | None:
    """Return the fixed document, or None unless it reads back as just these statements."""
    meant, splices = [statement.text for statement in document.statements], list[Splice]()
    for number, changes in sorted(fixes.items()):
        statement = document.statements[number]
        meant[number] = apply(statement.text, changes).strip()
        placed = [statement.in_file(change, document.line_end) for change in changes]
        if None in placed or _comments(meant[number]) != _comments(statement.text):
            return None
        splices += filter(None, placed)
    text = apply(document.text, splices)
    try:
        found = find_statements(document.path, text)
    except SetupError:
        return None
    is_as_meant = [lines_of(each.text) for each in found] == list(map(lines_of, meant))
    data = encode_like(text, document.data, document.encoding)
    return (
        replace(document, data=data, text=text, statements=found) if data and is_as_meant else None
    )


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
