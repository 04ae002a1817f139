"""Turn a workbook into files, one for each sheet that shows a table."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from nearmatch.loading.data_files import DataFile, Worksheet
from nearmatch.loading.names import is_default_sheet
from nearmatch.loading.wording import Notes, printable
from nearmatch.loading.workbooks import copying
from nearmatch.runtime.errors import SetupError

MAX_BYTES = 2**31
"""The most that a workbook may take in memory, and that its sheets may take as text."""
_PROSE = re.compile(r"read[ _-]?me|instructions", re.IGNORECASE)


def unpack(book: DataFile, stem: Path, notes: Notes) -> Iterator[tuple[DataFile, Path]]:
    """Yield each sheet as a file, with its copy as CSV. The copies' paths start with `stem`."""
    copies = _copy_sheets(book, book.copy(stem.with_suffix(book.suffix)))
    tables = [copy for copy in copies if copy.has_values and not _PROSE.fullmatch(copy.name)]
    for copy in copies:
        kinds = frozenset(
            (index, kind) for kind, columns in copy.kinds.items() for index in columns
        )
        is_whole_book = len(tables) == 1 and is_default_sheet(copy.name)
        file = replace(book, sheet=Worksheet(printable(copy.name), is_whole_book, kinds))
        if copy.errors:
            place = f"row {copy.first_error} of {file}"
            notes.add("Errors such as #N/A, read as no value", place, copy.errors)
        if copy in tables:
            yield file, Path(copy.path)
        elif copy.has_values:
            notes.add("Sheets named as instructions, passed over", str(file))
        else:
            notes.add(f"{'Hidden' if copy.is_hidden else 'Empty'} sheets, passed over", str(file))


def _copy_sheets(book: DataFile, path: Path) -> list[copying.SheetCopy]:
    command = [sys.executable, "-P", "-m", copying.__name__, str(path), str(MAX_BYTES)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode < 0:  # Rust aborts when it is refused memory.
        raise SetupError(f"{book} {copying.TOO_LARGE}")
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise SetupError(f"{book} cannot be read as a workbook: {printable(cause)}.")
    if isinstance(answer := json.loads(done.stdout), str):
        raise SetupError(f"{book} {printable(answer)}")
    return [copying.SheetCopy(**fields) for fields in answer]
