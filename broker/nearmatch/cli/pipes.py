"""Output for other programs. Standard output gets data and nothing else."""

import csv
import io
import json
import re
import sys
from collections.abc import Iterable
from typing import Any, Self

from nearmatch.cli.approximation import is_one_table
from nearmatch.cli.printable import indented_cypher, printable
from nearmatch_client import protocol
from nearmatch_client.fixes import applied_fix, fix_heading, suggestions
from nearmatch_client.values import TAG

_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)\s*[=+\-@]")
"""The start of a formula. Some spreadsheets trim a cell first. A negative number is no formula."""


class _PipeOutput:
    def __init__(self, request: protocol.Question | protocol.Why) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


class JsonLinesOutput(_PipeOutput):
    """Writes the protocol's events, one to a line."""

    def write(self, event: protocol.Event) -> None:
        print(event.model_dump_json(), flush=True)
        if isinstance(event, protocol.Error):
            _print_to_stderr(event.message)


class CsvOutput(_PipeOutput):
    """Writes a line of CSV for each row.

    One table has only the query's columns. The rows of several queries have `cost`, `rewrite`, the
    query's columns, and `inserted` for the nodes that a rewrite adds. A subscription has `change`
    before either: `added` or `removed`.
    """

    def __init__(self, request: protocol.Question) -> None:
        super().__init__(request)
        self._is_subscription = isinstance(request, protocol.Subscribe)
        self._is_one_table = is_one_table((request.options or protocol.Options()).when)
        self._writer = csv.writer(sys.stdout)
        self._width = 0
        self._held_back: set[int] = set()

    def write(self, event: protocol.Event) -> None:
        match event:
            case protocol.Started(columns=columns):
                self._width = len(columns)
                names = columns if self._is_one_table else ["cost", "rewrite", *columns, "inserted"]
                self._write_line("change", map(_cell, names))
            case protocol.Diff():
                for change, entries in ("removed", event.removed), ("added", event.added):
                    for entry in entries:
                        self._write_row(change, entry.cost, entry.rewrite, entry.row)
            case protocol.Rewrite(held_back=True):
                self._held_back.add(event.rewrite)
                _print_to_stderr(f"warning: rewrite {event.rewrite} was not run.")
            case protocol.Rows():
                for row in event.rows:
                    self._write_row("added", event.cost, event.rewrite, row)
                if event.truncated and event.rewrite not in self._held_back:
                    _print_to_stderr(
                        f"warning: rewrite {event.rewrite} may have more rows than these."
                    )
            case protocol.Assessment():
                if event.kind != "fine":
                    _print_to_stderr(str(event))
                _print_fixes(event)
            case protocol.Notice():
                _print_to_stderr(f"warning: {event.message}")
            case protocol.Done(reason="timeout") if not self._is_one_table:
                _print_to_stderr("warning: time ran out before the search had ended.")
            case protocol.Error():
                _print_to_stderr(event.message)
                if event.assessment:
                    _print_fixes(event.assessment)
        sys.stdout.flush()

    def _write_row(self, change: str, cost: float, rewrite: int, row: list[Any]) -> None:
        if self._is_one_table:
            self._write_line(change, map(_cell, row))
        else:
            own, inserted = row[: self._width], row[self._width :] or None
            self._write_line(change, [f"{cost:g}", str(rewrite), *map(_cell, [*own, inserted])])

    def _write_line(self, change: str, cells: Iterable[str]) -> None:
        self._writer.writerow([change, *cells] if self._is_subscription else cells)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run this as a formula. The apostrophe is its mark for text.
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, dict) and TAG in value and isinstance(value.get("value"), str):
        return str(value["value"]) if value[TAG] != "bytes" else _cell(value["value"])
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def _print_fixes(assessment: protocol.Assessment) -> None:
    for fix in filter(None, [applied_fix(assessment), *suggestions(assessment)]):
        _print_to_stderr(fix_heading(fix))
        print(f"  {indented_cypher(fix.cypher)}", file=sys.stderr)


def _print_to_stderr(message: str) -> None:
    print(f"nearmatch: {printable(message)}", file=sys.stderr)
