"""Output for a person at a terminal: every rewrite with its rows, or a result's changes."""

import time
from typing import Any, Self

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.status import Status
from rich.table import Table
from rich.text import Text

from nearmatch.cli.approximation import is_one_table
from nearmatch.cli.printable import indented_cypher, printable
from nearmatch.cli.terminal import PlainConsole, print_error
from nearmatch_client import protocol
from nearmatch_client.counts import counted
from nearmatch_client.display import show
from nearmatch_client.fixes import fix_heading, guesses, suggestions
from nearmatch_client.values import decode

ENDINGS = {
    "exhausted": "",
    "limit": " Stopped at a limit, so there may be more answers.",
    "timeout": " Time ran out before the search had ended.",
    "cancelled": " Cancelled.",
}
_NOT_SUPPLIED = "No rewrite within --max-cost adds the expected row. `nearmatch why` says why.\n"


class TableOutput:
    """Prints each rewrite as it arrives, above a line that shows how far the search has come."""

    def __init__(self, request: protocol.Question) -> None:
        self.console = PlainConsole()
        self._text = request.text
        options = request.options or protocol.Options()
        self._is_one_table = is_one_table(options.when)
        self._expects_a_row = bool(options.expect)
        self._fix: protocol.Fix | None = None
        self._rewrites: dict[int, protocol.Rewrite] = {}
        self._is_watching = False
        self._status = Status("Running the query", console=self.console)
        self._rewrite: protocol.Rewrite | None = None
        self._shown = 0
        self._is_cut = False
        self._exact = 0
        self._approximate = 0
        self._complete = True

    def __enter__(self) -> Self:
        if self.console.is_terminal:
            self._status.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._status.stop()

    def write(self, event: protocol.Event) -> None:
        # A warning may come between an announcement and its rows.
        if not isinstance(event, protocol.Rows | protocol.Notice):
            self.end_rewrite()
        match event:
            case protocol.Rewrite():
                self._rewrites[event.rewrite] = event
                if not self._is_watching:
                    self._begin_rewrite(event)
            case protocol.BestSoFar():
                change = printable("; ".join(edit.description for edit in event.edits))
                self._status.update(Text(f"Nearest so far, at {event.distance:g}: {change}"))
            case protocol.Ready():
                self._is_watching = True
                self._status.update("Watching for changes. Ctrl-C stops.")
            case protocol.Diff():
                self._print_diff(event)
            case protocol.Rows():
                self._print_rows(event)
            case protocol.Tier():
                self._complete = event.complete
                if event.cost == 0 and not self._exact:
                    self.console.print("No exact answers.\n", style="bold")
                self._status.update(f"Searching beyond cost {event.cost:g}")
            case protocol.Assessment():
                self._fix = event.fix
                print_assessment(self.console, event)
                for fix in suggestions(event) if self._is_one_table else guesses(event):
                    print_fix(self.console, self._text, fix, fix_heading(fix))
            case protocol.Notice():
                self._expects_a_row &= event.code != "row_present"
                self.console.print(f"warning: {printable(event.message)}\n", style="yellow")
            case protocol.Done():
                self._status.stop()
                self._print_summary(event)
            case protocol.Error():
                self._status.stop()
                print_failure(self.console, event, self._text)

    def _begin_rewrite(self, event: protocol.Rewrite) -> None:
        self._rewrite, self._shown, self._is_cut = event, 0, False
        heading = Text.assemble(
            (f"cost {event.cost:g}", "bold cyan"), "  ", (printable(event.description), "bold")
        )
        if self._fix and self._fix.cypher == event.cypher:
            heading.append(f"  (the fix, {self._fix.confidence})", "green")
        elif event.role == "fix":
            heading.append("  (a fix)", "green")
        if event.held_back:
            heading.append("  (not run)", "yellow")
        heading.append(matches_of(event), "dim")
        self.console.print(heading)
        if event.rewrite:
            self.console.print(highlighted(self._text, event.changes), soft_wrap=True)

    def end_rewrite(self) -> None:
        if self._rewrite:
            if not self._shown:
                self.console.print("  Its rows are among those above.", style="dim")
            elif self._rewrite.rewrite and not self._is_one_table:
                size = counted(self._shown, "new row", exact=not self._is_cut)
                self.console.print(f"  {size.capitalize()}.", style="dim")
            self.console.print()
        self._rewrite = None

    def _print_rows(self, event: protocol.Rows) -> None:
        self._rewrite = self._rewrites[event.rewrite]
        if event.rows:
            self.console.print(
                as_table(self._rewrite.columns, event.rows, is_first=not self._shown)
            )
        self._is_cut = event.truncated
        if event.truncated:
            self.console.print("  … cut short here", style="dim")
        self._shown += len(event.rows)
        if event.rewrite:
            self._approximate += len(event.rows)
        else:
            self._exact += len(event.rows)

    def _print_diff(self, event: protocol.Diff) -> None:
        counts = f"{len(event.added):,} added, {len(event.removed):,} removed"
        self.console.print(f"{time.strftime('%H:%M:%S')}  {counts}", style="bold")
        table = Table(box=None, show_header=False)
        for sign, style, entries in ("-", "red", event.removed), ("+", "green", event.added):
            for entry in entries:
                table.add_row(
                    Text(f"{sign} cost {entry.cost:g}", style),
                    Text(", ").join(map(_cell, entry.row)),
                    Text(printable(self._rewrites[entry.rewrite].description), "dim"),
                )
        self.console.print(table, "")

    def _print_summary(self, event: protocol.Done) -> None:
        if self._expects_a_row and event.reason == "exhausted" and not any(self._rewrites):
            self.console.print(_NOT_SUPPLIED)
        stats = event.stats
        found = f"{self._exact:,} exact and {counted(self._approximate, 'approximate row')}"
        search = f"{counted(stats.candidates, 'rewrite')}, {stats.pruned:,} pruned"
        line = f"{found if event.found else 'No answers'} in {stats.seconds:.2f} s ({search})."
        ending = ENDINGS[event.reason] or ("" if self._complete else " Some were cut short.")
        self.console.print(line + ending, style="dim")


def print_assessment(console: Console, assessment: protocol.Assessment) -> None:
    """Print the kind and the message. Of a query that is fine, print only any findings."""
    if is_of_marked_path(assessment):
        return
    if assessment.kind != "fine":
        headline = (assessment.headline, "bold red" if assessment.kind == "mistake" else "bold")
        console.print(Text.assemble(headline, " ", printable(assessment.message)), end="\n\n")
        return
    for message in dict.fromkeys(finding.message for finding in assessment.findings):
        console.print(f"warning: {printable(message)}\n", style="yellow")


def print_fix(console: Console, text: str, fix: protocol.Fix, heading: str) -> None:
    """Print a heading, and under it the query's text with the fix's changes marked."""
    console.print(printable(heading), style="bold")
    console.print(highlighted(text, fix.changes), soft_wrap=True, end="\n\n")


def print_failure(console: Console, error: protocol.Error, text: str) -> None:
    """Print an error, and any fixes that its assessment suggests."""
    print_error(error, text)
    for fix in suggestions(error.assessment) if error.assessment else ():
        print_fix(console, text, fix, fix_heading(fix))


def is_of_marked_path(assessment: protocol.Assessment | None) -> bool:
    """Whether the query has a marked path, whose rewrites are the answers that it asks for."""
    return any(each.code == "marked_path" for each in (assessment.findings if assessment else ()))


def as_table(columns: list[str], rows: list[list[Any]], *, is_first: bool) -> Padding:
    """Lay out one batch of rows. Only the first has a header."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=is_first)
    for column in columns:
        table.add_column(Text(printable(column)), overflow="fold")
    for row in rows:
        table.add_row(*map(_cell, row))
    return Padding(table, (0, 0, 0, 1), expand=False)


def highlighted(text: str, changes: list[protocol.Change]) -> Text:
    """Return a query after its changes, with new text in green and an underline around each cut."""
    marked = Text("  ")
    position, cuts = 0, []
    for change in changes:
        marked.append(indented_cypher(text[position : change.start]))
        marked.append(indented_cypher(change.text), "bold green")
        if not change.text.strip():
            cuts.append(len(marked))
        position = change.end
    marked.append(indented_cypher(text[position:].rstrip()))
    for cut in cuts:
        marked.stylize("bold red underline", max(cut - 1, 2), cut + 1)
    return marked


def _cell(value: Any) -> Text:
    text = value if isinstance(value, str) else show(decode(value))
    return Text(printable(text), style="dim" if value is None else "")


def matches_of(rewrite: protocol.Rewrite) -> str:
    """Return what follows a rewrite's change: its number of matches, if they were counted."""
    if rewrite.count is None:
        return ""
    return f"  ({counted(rewrite.count, 'match', 'matches', exact=bool(rewrite.count_exact))})"
