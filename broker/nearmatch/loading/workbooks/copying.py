"""Copy a workbook's sheets as CSV files. This module runs as a process of its own.

calamine holds a whole sheet in memory, empty cells included, and a few kilobytes can describe
gigabytes. In a process with a limit, such a file ends the copy and not the user's machine.
"""

import csv
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import chain, islice, pairwise
from pathlib import Path

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    CellError,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from nearmatch.loading.workbooks.markup import Merge, ods_merges, uncalculated_formula

LINE_BREAK = "\x1e"
"""What stands for a line break within a cell, so that each row of a sheet is one line."""
TOO_LARGE = "is too large to unpack in memory. Save each sheet as CSV, which loads at any size."

_LINE_BREAKS = re.compile(r"\r\n?|\n")
_ODS_DURATION = re.compile(r"(-?)PT([0-9]+)H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")
"""Matches a duration of a day or more in an .ods file, which calamine leaves as text."""
_HEADER_ROWS = 50
"""How many rows, empty ones included, are searched for a header in two rows."""
_MAX_EXACT = 10**15
"""A spreadsheet keeps 15 digits, so a longer whole number may have been rounded."""


@dataclass
class SheetCopy:
    """What the CSV file of a sheet does not say."""

    name: str
    path: str
    is_hidden: bool = False
    has_values: bool = False
    kinds: dict[str, list[int]] = field(default_factory=dict)
    """The columns that hold each kind of cell whose text alone could be misread."""
    errors: int = 0
    first_error: int = 0
    """The number of the first row that has an error such as `#N/A`."""


class RefusedError(Exception):
    """A workbook cannot be copied. The text completes a sentence that starts with its name."""


def copy_sheets(book: Path, max_bytes: int) -> Iterator[SheetCopy]:
    """Write each visible sheet beside the workbook."""
    is_ods = book.suffix == ".ods"
    with CalamineWorkbook.from_path(book) as workbook:
        if not is_ods and (formula := uncalculated_formula(book)):
            raise RefusedError(
                f"has formulas that were never calculated: {formula[:60]}. "
                "Open it in a spreadsheet program, and save it."
            )
        merges = ods_merges(book) if is_ods else {}
        for number, about in enumerate(workbook.sheets_metadata):
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            path = book.with_suffix(f".{number}.txt")
            copy = SheetCopy(about.name, str(path), about.visible != SheetVisibleEnum.Visible)
            if not copy.is_hidden:
                sheet = workbook.get_sheet_by_index(number, load_merged_cells=not is_ods)
                merged = merges.get(about.name, []) if is_ods else sheet.merged_cell_ranges
                max_bytes -= _write(_unmerged(sheet, merged), copy, max_bytes)
                del sheet  # Otherwise it would still be in memory while the next one is read.
            yield copy


def _unmerged(sheet: CalamineSheet, merges: Sequence[Merge]) -> Iterator[list[object]]:
    """Yield the rows. A cell that is merged down several rows has its value in each."""
    left = sheet.start[1] if sheet.start else 0
    starting: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (top, column), (bottom, _) in merges:
        if 0 <= column - left < sheet.width:
            starting[top].append((column - left, bottom))
    carried: dict[int, tuple[int, object]] = {}
    is_above_table = True
    rows: Iterator[list[object]] = ([*cells] for cells in sheet.iter_rows(preserve_errors=True))
    first = list(islice(rows, _HEADER_ROWS))
    _name_by_groups(first, merges, left)
    for number, row in enumerate(chain(first, rows)):
        for column, (bottom, value) in carried.items():
            if number <= bottom:
                row[column] = value
        own = starting.get(number, [])
        carried |= {column: (bottom, row[column]) for column, bottom in own}
        if is_above_table and (filled := sum(cell != "" for cell in row)) > 1:
            is_above_table = False
            # In a header of two rows, the upper one only groups the names in the lower.
            if filled == len(own) and any(bottom > number for _, bottom in own):
                row = [cell if (i, number) in own else "" for i, cell in enumerate(row)]
        yield row


def _name_by_groups(rows: Sequence[list[object]], merges: Sequence[Merge], left: int) -> None:
    """Where a header in two rows repeats `Units` under `Q1` and `Q2`, write `Q1 Units`."""
    widest = 0
    for number, (upper, lower) in enumerate(pairwise(rows)):
        own = [(a - left, b - left, end) for (top, a), (end, b) in merges if top == number]
        groups = {
            column: _spelled(upper[first])[0]
            for first, last, bottom in own
            if bottom == number and 0 <= first < min(last, len(upper)) and upper[first] != ""
            for column in range(first, min(last + 1, len(lower)))
            if lower[column] != ""
        }
        names = {
            column: f"{group} {_spelled(lower[column])[0]}" for column, group in groups.items()
        }
        repeats = len({_spelled(lower[column]) for column in groups}) < len(groups)
        # Below a row that is as full as a header, merged cells are data.
        if repeats and len({*names.values()}) == len(names) > widest:
            tall = {first for first, _, bottom in own if bottom > number}
            for column, above in enumerate(upper):
                lower[column] = names.get(column, above if lower[column] == "" else lower[column])
                upper[column] = above if column in tall else ""
            return
        widest = max(widest, sum(cell != "" for cell in upper))


def _write(rows: Iterable[Sequence[object]], copy: SheetCopy, max_bytes: int) -> int:
    """Write a sheet's rows, note in `copy` what their text loses, and return its length."""
    kinds: dict[str, set[int]] = defaultdict(set)
    with Path(copy.path).open("w", encoding="utf-8", newline="") as file:
        size, writer = file.write("sep=,\r\n"), csv.writer(file)
        for number, row in enumerate(rows, 1):
            texts = [""] * len(row)
            for column, cell in enumerate(row):
                if isinstance(cell, CellError):
                    copy.errors, copy.first_error = copy.errors + 1, copy.first_error or number
                elif cell != "":
                    texts[column], kind = _spelled(cell)
                    kinds[kind].add(column)
            if (size := size + writer.writerow(texts)) > max_bytes:
                raise RefusedError(TOO_LARGE)
    copy.has_values = bool(kinds)
    copy.kinds = {kind: sorted(columns) for kind, columns in kinds.items() if kind}
    return size


def _spelled(cell: object) -> tuple[str, str]:
    """Return a cell's text, and neo4j-admin's name for its kind if the text leaves that open."""
    match cell:
        case bool():
            return str(cell).lower(), ""
        case float() if abs(cell) >= _MAX_EXACT:
            return f"{Decimal(repr(cell)).normalize():E}", "double"
        case float():
            return (str(int(cell)), "") if cell.is_integer() else (repr(cell), "double")
        case date():
            return cell.isoformat(), ""
        case time():
            return cell.isoformat(), "localtime"
        case timedelta():
            hours, rest = divmod(abs(cell), timedelta(hours=1))
            sign = "-" if cell < timedelta() else ""
            return f"{sign}{hours:02}{str(rest).removeprefix('0')}", "duration"
        case str() if found := _ODS_DURATION.fullmatch(cell):
            return found.expand(r"\1\2:\3:\4"), "duration"
    return _LINE_BREAKS.sub(LINE_BREAK, str(cell).replace("\0", "")), ""


def main(book: str, max_bytes: str) -> None:
    """Print, as JSON, either a list of the copies or what is wrong with the workbook."""
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (int(max_bytes),) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    answer: object
    try:
        answer = [asdict(copy) for copy in copy_sheets(Path(book), int(max_bytes))]
    except RefusedError as error:
        answer = str(error)
    except PasswordError:
        answer = "is protected by a password. Save a copy without one."
    except MemoryError:
        answer = TOO_LARGE
    except Exception as error:
        answer = f"cannot be read as a workbook: {error}. Save it again, or its sheets as CSV."
        if "limit exceeded" in str(error):
            answer = f"{TOO_LARGE} Or delete any stray cell that lies far from its table."
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
