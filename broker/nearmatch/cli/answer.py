"""Output for a person at a terminal: the assessment, the query's and its fix's rows, and more."""

import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

from rich.status import Status

from nearmatch.cli.approximation import is_one_table
from nearmatch.cli.exit_codes import NO_ANSWERS, Receipt
from nearmatch.cli.nearby import print_list
from nearmatch.cli.printable import printable
from nearmatch.cli.table import (
    ENDINGS,
    TableOutput,
    as_table,
    is_of_marked_path,
    print_assessment,
    print_failure,
    print_fix,
)
from nearmatch.cli.terminal import PlainConsole
from nearmatch_client import Answers, Broker, protocol
from nearmatch_client.counts import counted
from nearmatch_client.fixes import fix_heading, guesses
from nearmatch_client.reports import is_told_by
from nearmatch_client.values import decode_entries

_MAX_HELD_ROWS = 2000
"""So many exact rows wait for the assessment. Any more are printed as they come, before it."""
_FIRST_ROWS = 10
"""So many rows are shown of a table that is there only for comparison."""


@dataclass
class _Rows:
    """The rows of the query as written, or of its fix, on their way to the screen."""

    held: list[list[Any]] = field(default_factory=list)
    count: int = 0
    shown: int = 0
    limit: int | None = None
    """The most to show."""
    has_ended: bool = False

    def add(self, rows: list[list[Any]]) -> None:
        self.held += rows
        self.count += len(rows)

    def take(self) -> list[list[Any]]:
        """Return the rows that are to be shown next."""
        rows = self.held if self.limit is None else self.held[: max(self.limit - self.shown, 0)]
        self.held = []
        self.shown += len(rows)
        return rows


class AnswerOutput:
    """Prints the events of a query under `if_wrong`, or of one that asks for one table.

    The assessment comes first. A sure or likely fix comes before the query's own rows, if its rows
    are sent too, and any other fix comes after them.
    """

    def __init__(self, text: str, *, is_one_table: bool = False) -> None:
        self.console = PlainConsole()
        self.status = Status("Running the query", console=self.console)
        self.assessment: protocol.Assessment | None = None
        self.has_run = False
        """Whether the query as written has run to its end. It has not if Neo4j refused it."""
        self._text = text
        self._is_one_table = is_one_table
        self._columns: list[str] = []
        self._warnings: list[protocol.Notice] = []
        self._own, self._fixed = _Rows(), _Rows()

    def __enter__(self) -> Self:
        if self.console.is_terminal:
            self.status.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.status.stop()

    def write(self, event: protocol.Event) -> None:
        match event:
            case protocol.Started():
                self._columns = event.columns
            case protocol.Rows(rewrite=0):
                self._own.add(event.rows)
                if self._own.count > _MAX_HELD_ROWS:
                    self._print_rows(self._own)
            case protocol.Rows():
                self._fixed.add(event.rows)
                self._print_rows(self._fixed)
            case protocol.Tier():
                self.has_run = True
                self.status.update("Assessing the query")
            case protocol.Notice():
                self._warnings.append(event)
            case protocol.Assessment():
                self._lead_with(event)
            case protocol.Done():
                self._print_the_rest()
            case protocol.Error():
                self._print_the_rest()
                self.status.stop()
                print_failure(self.console, event, self._text)

    def _lead_with(self, assessment: protocol.Assessment) -> None:
        self.assessment, fix = assessment, assessment.fix
        if self._own.shown:
            self._end_own_rows()
        print_assessment(self.console, assessment)
        if is_of_marked_path(assessment) and not self._own.count:
            self.console.print("No exact answers.\n", style="bold")
        self._print_warnings()
        if not fix:
            self._end_own_rows()
        elif self._is_one_table:
            self._end_own_rows()
            print_fix(self.console, self._text, fix, fix_heading(fix))
        elif fix.confidence == "guess":
            self._end_own_rows()
            self._fixed.limit = _FIRST_ROWS if assessment.has_rows else None
            print_fix(self.console, self._text, fix, _heading(fix))
        else:
            self._own.limit = _FIRST_ROWS
            print_fix(self.console, self._text, fix, _heading(fix))

    def _print_the_rest(self) -> None:
        self._end_table(self._fixed, " of the fix")
        self._print_warnings()
        if self._own.held and self._own.limit:
            self.console.print("The query as written:", style="bold")
        self._end_own_rows()
        for fix in guesses(self.assessment) if self.assessment else ():
            print_fix(self.console, self._text, fix, _heading(fix))

    def _print_warnings(self) -> None:
        for warning in self._warnings:
            if not is_told_by(self.assessment, warning):
                self.console.print(f"warning: {printable(warning.message)}\n", style="yellow")
        self._warnings = []

    def _print_rows(self, rows: _Rows) -> None:
        is_first = not rows.shown
        if batch := rows.take():
            self.console.print(as_table(self._columns, batch, is_first=is_first))

    def _end_own_rows(self) -> None:
        has_fix = self.assessment and self.assessment.fix
        self._end_table(self._own, " of the query as written" if has_fix else "")

    def _end_table(self, rows: _Rows, whose: str) -> None:
        self._print_rows(rows)
        if rows.shown and not rows.has_ended:
            rows.has_ended = True
            part = f"The first {rows.shown} of " if rows.shown < rows.count else ""
            line = f"  {part}{counted(rows.count, 'row')}{whose}.\n"
            self.console.print(line, style="dim")


def _heading(fix: protocol.Fix) -> str:
    lead = "Perhaps you meant" if fix.confidence == "guess" else "The fix"
    return f"{lead} ({fix.confidence}): {fix.description}"


async def print_answer(
    broker: Broker,
    request: protocol.Question,
    output: AnswerOutput,
    receipt: Receipt,
    *,
    nearby_rows: bool,
) -> int:
    """Print a query's answer and then what is nearby. Return the exit code."""
    began, options = time.monotonic(), request.options or protocol.Options()
    text, params = request.text, decode_entries(request.params or {})
    given = options.model_dump(exclude_unset=True)
    if not is_one_table(options.when):
        given["when"] = "if_wrong"
    async with broker.query(text, params, **given) as answers:
        async for event in answers.events():
            output.write(event)
            receipt.note(event)
    done, assessment = answers.done, output.assessment
    assert done
    code = receipt.exit_code(done)
    has_rows = assessment.has_rows if assessment else done.found
    is_wanted = options.when == "always" or (options.when == "if_empty" and not has_rows)
    if is_wanted and output.has_run and done.reason == "exhausted":
        output.status.update("Looking for nearby queries")
        async with broker.nearby(answers, text, params, **given) as nearby:
            done = await _print_nearby(nearby, request, output, shows_rows=nearby_rows)
        if receipt.is_approximate and code == NO_ANSWERS:
            code = receipt.exit_code(done)
    output.status.stop()
    output.console.print(
        f"Done in {time.monotonic() - began:.2f} s.{ENDINGS[done.reason]}", style="dim"
    )
    return code


async def _print_nearby(
    nearby: Answers, request: protocol.Question, output: AnswerOutput, *, shows_rows: bool
) -> protocol.Done:
    """Print a line for each rewrite, or else its Cypher and its rows."""
    assessment, console = output.assessment, output.console
    shown = [assessment.fix] if assessment and assessment.fix else []
    if assessment and not shows_rows:  # A finding's own guess was shown, but without its rows.
        shown += guesses(assessment)
    is_marked = is_of_marked_path(assessment)
    tables = TableOutput(request) if shows_rows or is_marked else None
    rows, listed = Counter[int](), list[protocol.Rewrite]()
    if tables:
        tables.console = console
    async for event in nearby.events():
        if isinstance(event, protocol.Notice) and not is_told_by(assessment, event):
            console.print(f"warning: {printable(event.message)}\n", style="yellow")
        if not isinstance(event, protocol.Rewrite | protocol.Rows) or not event.rewrite:
            continue
        if any(fix.includes(nearby.rewrites[event.rewrite]) for fix in shown):
            continue
        if isinstance(event, protocol.Rewrite):
            if not (listed or is_marked):
                console.print("Nearby queries, which answer other questions:", style="bold")
            listed.append(event)
        else:
            rows[event.rewrite] += len(event.rows)
        if tables:
            tables.write(event)
    if tables:
        tables.end_rewrite()
    elif listed:
        print_list(console, listed, rows, nearby.truncated)
    assert nearby.done
    return nearby.done
