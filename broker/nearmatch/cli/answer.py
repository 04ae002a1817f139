"""Output for a person at a terminal: the assessment, one table, and what is nearby."""

import time
from collections import Counter
from typing import Any, Self

from rich.status import Status
from rich.text import Text

from nearmatch.cli.events import ANSWERS, ERROR, NO_ANSWERS
from nearmatch.cli.printable import printable
from nearmatch.cli.table import (
    ENDINGS,
    TableOutput,
    as_table,
    count_with_noun,
    highlighted,
    is_of_marked_path,
    print_assessment,
)
from nearmatch.cli.terminal import PlainConsole, print_error
from nearmatch_client import Answers, Broker, protocol
from nearmatch_client.reports import is_told_by
from nearmatch_client.values import decode_entries

_MAX_HELD_ROWS = 2000
"""So many exact rows wait for the assessment. Any more are printed as they come, before it."""


class AnswerOutput:
    """Prints the events of a query under `if_wrong`: the assessment, and then one table."""

    def __init__(self, text: str) -> None:
        self.console = PlainConsole()
        self.status = Status("Running the query", console=self.console)
        self.assessment: protocol.Assessment | None = None
        self.has_run = False
        """Whether the query as written has run to its end. It has not if Neo4j refused it."""
        self._text = text
        self._columns: list[str] = []
        self._held: list[list[Any]] = []
        self._warnings: list[protocol.Notice] = []
        self._exact = self._shown = 0
        self._shows_fix = False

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
                self._exact += len(event.rows)
                self._held += event.rows
                if self._exact > _MAX_HELD_ROWS:
                    self._print_held()
            case protocol.Rows() if self._shows_fix:
                self._print_rows(event.rows)
            case protocol.Tier():
                self.has_run = True
                self.status.update("Assessing the query")
            case protocol.Notice():
                self._warnings.append(event)
            case protocol.Assessment():
                self._lead_with(event)
            case protocol.Done() | protocol.Error():
                self._print_warnings()
                self._print_held()
                self._end_table()
                if isinstance(event, protocol.Error):
                    self.status.stop()
                    print_error(event, self._text)

    def _lead_with(self, assessment: protocol.Assessment) -> None:
        self.assessment, fix = assessment, assessment.fix
        self._end_table()
        print_assessment(self.console, assessment)
        if is_of_marked_path(assessment) and not self._exact:
            self.console.print("No exact answers.\n", style="bold")
        self._print_warnings()
        self._shows_fix = bool(fix and (fix.sure or not assessment.has_rows))
        if not self._shows_fix:
            self._print_held()
            self._end_table()
        if fix:
            self._held, lead = [], "The fix" if fix.sure else "Perhaps you meant"
            self.console.print(Text.assemble((f"{lead}: ", "bold"), printable(fix.description)))
            self.console.print(highlighted(self._text, fix.changes), soft_wrap=True, end="\n\n")

    def _print_warnings(self) -> None:
        for warning in self._warnings:
            if not is_told_by(self.assessment, warning):
                self.console.print(f"warning: {printable(warning.message)}\n", style="yellow")
        self._warnings = []

    def _print_held(self) -> None:
        self._print_rows(self._held)
        self._held = []

    def _print_rows(self, rows: list[list[Any]]) -> None:
        if rows:
            self.console.print(as_table(self._columns, rows, is_first=not self._shown))
            self._shown += len(rows)

    def _end_table(self) -> None:
        if not self._shown:
            return
        line = count_with_noun(self._shown, "row")
        if self._shows_fix:
            has_rows = self.assessment and self.assessment.has_rows
            line += " of the fix" + (f". As written, it has {self._exact:,}" if has_rows else "")
        elif self.assessment and self.assessment.fix:
            line += " of the query as written"
        self.console.print(f"  {line}.\n", style="dim")
        self._shown = 0


async def print_answer(
    broker: Broker, request: protocol.Question, output: AnswerOutput, *, nearby_rows: bool
) -> int:
    """Print a query's answer and then what is nearby. Return the exit code."""
    began, options = time.monotonic(), request.options or protocol.Options()
    text, params = request.text, decode_entries(request.params or {})
    given = options.model_dump(exclude_unset=True)
    given["when"] = "if_wrong"
    async with broker.query(text, params, **given) as answers:
        async for event in answers.events():
            output.write(event)
    done, assessment = answers.done, output.assessment
    assert done
    has_rows = assessment.has_rows if assessment else done.found
    fix = assessment and assessment.fix
    # A fix that the search itself would not reach is no answer to a script that set its limits.
    is_reached = fix and round(sum(edit.cost for edit in fix.edits), 9) <= options.max_cost
    found = done.found and bool(has_rows or not fix or is_reached or options.when == "if_wrong")
    is_wanted = options.when == "always" or (options.when == "if_empty" and not has_rows)
    if is_wanted and output.has_run and done.reason == "exhausted":
        output.status.update("Looking for nearby queries")
        async with broker.nearby(answers, text, params, **given) as nearby:
            done = await _print_nearby(nearby, request, output, shows_rows=nearby_rows)
        found |= done.found
    output.status.stop()
    output.console.print(
        f"Done in {time.monotonic() - began:.2f} s.{ENDINGS[done.reason]}", style="dim"
    )
    is_refused = not output.has_run and fix is not None and options.when != "if_wrong"
    if is_refused or (done.reason == "timeout" and not found):
        return ERROR
    return ANSWERS if found else NO_ANSWERS


async def _print_nearby(
    nearby: Answers, request: protocol.Question, output: AnswerOutput, *, shows_rows: bool
) -> protocol.Done:
    """Print a line for each rewrite, or else its Cypher and its rows."""
    assessment, console = output.assessment, output.console
    fix = assessment and assessment.fix
    is_marked = is_of_marked_path(assessment)
    tables = TableOutput(request) if shows_rows or is_marked else None
    rows, listed, truncated = Counter[int](), list[protocol.Rewrite](), set[int]()
    if tables:
        tables.console = console
    async for event in nearby.events():
        if isinstance(event, protocol.Notice) and not is_told_by(assessment, event):
            console.print(f"warning: {printable(event.message)}\n", style="yellow")
        if not isinstance(event, protocol.Rewrite | protocol.Rows) or not event.rewrite:
            continue
        if fix and fix.includes(nearby.rewrites[event.rewrite]):
            continue
        if isinstance(event, protocol.Rewrite):
            if not (listed or is_marked):
                console.print("Nearby queries, which answer other questions:", style="bold")
            listed.append(event)
        else:
            rows[event.rewrite] += len(event.rows)
            truncated.update([event.rewrite] if event.truncated else [])
        if tables:
            tables.write(event)
    if tables:
        tables.end_rewrite()
    elif listed:
        for rewrite in listed:
            size = _size(rewrite, rows[rewrite.rewrite], is_cut=rewrite.rewrite in truncated)
            line = Text.assemble((f"  cost {rewrite.cost:<4g}", "cyan"), (f"{size:>19}  ", "dim"))
            line.append("another fix: " if rewrite.role == "fix" else "", "green")
            line.append(printable(rewrite.description))
            console.print(line, no_wrap=True, overflow="ellipsis")
        console.print("  --nearby-rows shows their Cypher and their rows.\n", style="dim")
    assert nearby.done
    return nearby.done


def _size(rewrite: protocol.Rewrite, new_rows: int, *, is_cut: bool) -> str:
    if rewrite.count is not None:
        more = "" if rewrite.count_exact else "over "
        return more + count_with_noun(rewrite.count, "match", "matches")
    return ("over " if is_cut else "") + count_with_noun(new_rows, "new row")
