"""Find the header and the rows of a CSV file, however a spreadsheet has laid them out."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from nearmatch.loading.data_files import DataFile
from nearmatch.loading.workbooks.copying import LINE_BREAK
from nearmatch.runtime.errors import SetupError

NumberedRow = tuple[int, list[str]]
"""The number of the line on which a row starts, and its cells."""

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_BLANK = ' \t\r\n\xa0\x1a"' + _DELIMITERS
MAX_TITLES = 20
_SAMPLE_LINES = 200
_MAX_CELL_LENGTH = 2**22
"""neo4j-admin takes no longer cell. This also limits what an unclosed quote can swallow."""
QUOTED_EMPTY = "\0"
"""A mark for the cell `""`, which the csv module reads as a bare empty one. No file holds a NUL."""


@dataclass(frozen=True)
class SheetLayout:
    delimiter: str
    header: tuple[str, ...] = ()
    above: int = 0
    """How many lines come before the rows."""
    titles: tuple[int, ...] = ()
    """The lines above the header that hold something."""

    @property
    def is_padded(self) -> bool:
        """Whether the header shows that spaces are there for the eye, as in `id, name, age`."""
        padded = [cell != cell.strip() for cell in self.header[1:] if cell]
        return bool(padded) and all(padded)


def lines_in(copy: Path) -> Iterator[str]:
    with copy.open(encoding="utf-8", newline="") as file:
        yield from file


def first_rows(lines: Iterable[str]) -> dict[str, list[tuple[range, list[str]]]]:
    """Split a file's start at each delimiter that it may have. A row comes with its lines."""
    start = list(islice(lines, _SAMPLE_LINES))
    delimiters = _DELIMITERS
    for index, line in enumerate(start[:MAX_TITLES]):
        if declared := _DECLARATION.fullmatch(line):
            delimiters, start[index] = declared[1], "\n"
    return {delimiter: list(_split_loosely(start, delimiter)) for delimiter in delimiters}


def is_empty(lines: Iterable[str]) -> bool:
    return not any(_ways_to_split(lines))


def find_header(lines: Iterable[str], is_header: Callable[[list[str]], bool]) -> SheetLayout | None:
    titles: list[int] = []
    for number, splits in islice(_ways_to_split(lines), MAX_TITLES + 1):
        if fitting := [delimiter for delimiter, cells in splits.items() if is_header(cells)]:
            delimiter = max(fitting, key=lambda each: len(splits[each]))
            return SheetLayout(delimiter, tuple(splits[delimiter]), number, tuple(titles))
        titles.append(number)
    return None


def continue_layout(lines: Iterable[str], head: SheetLayout) -> SheetLayout:
    """Return the layout of a file whose header is in another.

    The delimiters may differ, since a spreadsheet may have saved only one of the two again.
    """
    for number, splits in _ways_to_split(lines):
        fitting = [each for each, cells in splits.items() if len(cells) == len(head.header)]
        ranked = [head.delimiter] if head.delimiter in fitting else [*fitting, head.delimiter]
        return SheetLayout(
            next(each for each in [*ranked, *splits] if each in splits), (), number - 1
        )
    return SheetLayout(head.delimiter)


@dataclass(frozen=True)
class Sheet:
    file: DataFile
    text: Path
    """The file's copy in UTF-8, line for line."""
    layout: SheetLayout

    def place(self, line: int) -> str:
        return f"{self.file.position(line)} of {self.file}"

    def error(self, line: int, complaint: str) -> SetupError:
        return SetupError(f"{self.file.position(line).capitalize()} of {self.file} {complaint}")

    def rows(self, texts: Collection[int] = ()) -> Iterator[NumberedRow]:
        """Yield the non-empty rows. In the columns `texts`, `""` becomes QUOTED_EMPTY."""
        layout, is_padded = self.layout, self.layout.is_padded
        line = layout.above + 1
        written: list[str] = []
        csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL_LENGTH))
        with self.text.open(encoding="utf-8", newline="") as file:
            lines = _recording(islice(file, layout.above, None), written)
            try:
                for cells in csv.reader(
                    lines, delimiter=layout.delimiter, skipinitialspace=is_padded, strict=True
                ):
                    if (text := "".join(written)).strip(_BLANK):
                        if is_padded:
                            cells = [cell.strip() for cell in cells]
                        elif texts and '""' in text:
                            _mark_quoted_empty(cells, text, texts)
                        if self.file.sheet and LINE_BREAK in text:
                            cells = [cell.replace(LINE_BREAK, "\n") for cell in cells]
                        yield line, cells
                    line += len(written)
                    written.clear()
            except csv.Error:
                raise self.error(
                    line,
                    "has a quote that is not closed where its cell ends. "
                    'Within quotes, write a quote as "".',
                ) from None


def _ways_to_split(lines: Iterable[str]) -> Iterator[tuple[int, dict[str, list[str]]]]:
    """Yield the number of each line that is not blank, with its cells under each delimiter."""
    delimiters = _DELIMITERS
    for number, line in enumerate(lines, 1):
        if declared := _DECLARATION.fullmatch(line):
            delimiters = declared[1]
        elif line.strip(_BLANK):
            start = line[: csv.field_size_limit()]
            yield number, {d: next(csv.reader([start], delimiter=d)) for d in delimiters}


def _split_loosely(lines: list[str], delimiter: str) -> Iterator[tuple[range, list[str]]]:
    reader, first = csv.reader(lines, delimiter=delimiter), 1
    with suppress(csv.Error):  # `Sheet.rows` reports it, if this is the right delimiter.
        for cells in reader:
            if "".join(cells).strip(_BLANK):
                yield range(first, reader.line_num + 1), cells
            first = reader.line_num + 1


def _recording(lines: Iterable[str], kept: list[str]) -> Iterator[str]:
    for line in lines:
        kept.append(line)
        yield line


def _mark_quoted_empty(cells: list[str], text: str, among: Collection[int]) -> None:
    offset = 0
    for index, cell in enumerate(cells):
        if text.startswith('"', offset):
            if not cell and index in among:
                cells[index] = QUOTED_EMPTY
            offset += cell.count('"') + 2
        offset += len(cell) + 1
