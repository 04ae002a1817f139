"""`nearmatch check`."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import anyio
import typer
from rich.progress import MofNCompleteColumn, Progress

from nearmatch.cli.encoding_flag import encoding_flag
from nearmatch.cli.exit_codes import ERROR
from nearmatch.cli.printable import printable
from nearmatch.cli.problems import Report, print_omissions, print_report
from nearmatch.cli.running import ConfigOption, status_console
from nearmatch.cli.saving_summary import save_graph_summary
from nearmatch.cli.target import (
    DatabaseOption,
    Neo4jOption,
    SummaryOption,
    TokenOption,
    UrlOption,
    find_graph,
)
from nearmatch.config.text_files import UTF8
from nearmatch.lint import formats
from nearmatch.lint.assessing import Assessor, Check
from nearmatch.lint.documents import Document, is_readable, read_document
from nearmatch.lint.files import find_files
from nearmatch.lint.fixing import fixed, save, wanted
from nearmatch.lint.saved_summary import SavedGraph, read_summary
from nearmatch.runtime.errors import SetupError

_STANDARD_INPUT = Path("-")


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    GITHUB = "github"
    SARIF = "sarif"


_FOR_PROGRAMS = {
    Format.JSON: formats.as_json,
    Format.GITHUB: formats.as_annotations,
    Format.SARIF: formats.as_sarif,
}


def check(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PATH...",
            help="Files and folders, or - for standard input. This folder unless set.",
        ),
    ] = None,
    url: UrlOption = None,
    token: TokenOption = None,
    neo4j: Neo4jOption = None,
    database: DatabaseOption = None,
    summary: SummaryOption = None,
    save_summary: Annotated[
        Path | None, typer.Option(help="Save the graph's summary in this file.")
    ] = None,
    with_values: Annotated[
        bool, typer.Option("--with-values", help="Also save the values of keys that have few.")
    ] = False,
    fix: Annotated[
        bool, typer.Option("--fix", help="Apply the sure fixes to statements that only read.")
    ] = False,
    likely: Annotated[
        bool, typer.Option("--likely", help="With --fix, apply the likely fixes too.")
    ] = False,
    form: Annotated[Format, typer.Option("--format", help="How to report.")] = Format.TEXT,
    stdin_filename: Annotated[
        Path, typer.Option(help="The name, and so the kind, of what is on standard input.")
    ] = _STANDARD_INPUT,
    encoding: Annotated[str, encoding_flag("the files to check")] = UTF8,
    config: ConfigOption = None,
) -> None:
    """Check the Cypher in scripts, pages, notebooks, dashboards and programs against a graph, and
    run none of it. Exits 1 if a statement is wrong, or asks for what the graph lacks."""
    paths = paths or ([] if save_summary else [Path()])
    for is_wrong, reason in (
        (summary and save_summary, "--summary takes the place of a database."),
        (with_values and not save_summary, "--with-values goes with --save-summary."),
        (likely and not fix, "--likely goes with --fix."),
        (fix and _STANDARD_INPUT in paths, "--fix changes files, and so takes no standard input."),
    ):
        if is_wrong:
            raise SetupError(reason)
    graph = find_graph(
        Path(),
        config,
        url=url,
        token=token,
        neo4j=neo4j,
        database=database,
        summary=summary,
        must_be_live=bool(save_summary),
    )
    run = _Run()
    run.read(paths, stdin_filename, encoding)

    async def assess() -> None:
        if isinstance(graph, Path):
            await run.assess(SavedGraph(read_summary(graph)).check, fix=fix, likely=likely)
            return
        async with (graph.showing_values() if with_values else graph).broker() as broker:
            if save_summary:
                await save_graph_summary(broker, save_summary, with_values=with_values)
            await run.assess(broker.check, fix=fix, likely=likely)

    anyio.run(assess)
    if paths and form is Format.TEXT:
        print_report(run.report)
    elif paths:
        print(_FOR_PROGRAMS[form](run.report.problems))
        print_omissions(run.report, status_console())
    has_error = any(problem.is_error for problem in run.report.problems)
    raise typer.Exit(ERROR if run.has_failed else int(has_error))


@dataclass
class _Run:
    """One file that cannot be read or fixed does not keep the others from being checked."""

    report: Report = field(default_factory=Report)
    has_failed: bool = False

    def read(self, paths: Sequence[Path], input_name: Path, encoding: str) -> None:
        if _STANDARD_INPUT in paths:
            self._read(
                input_name, lambda: Document.of(input_name, sys.stdin.buffer.read(), encoding)
            )
        for path in find_files(path for path in paths if path != _STANDARD_INPUT):
            self._read(path, partial(read_document, path, encoding))

    async def assess(self, check: Check, *, fix: bool, likely: bool) -> None:
        report, assessor = self.report, Assessor(check)
        assessor.learn(report.documents)
        with _progress() as show:
            await assessor.assess(report.documents, show)
            if fix:
                report.documents = [self._fix(d, assessor, likely=likely) for d in report.documents]
                await assessor.assess(report.documents, show)
        for document in report.documents:
            report.problems += assessor.problems(document)
            report.passed_over += ((document, each) for each in assessor.passed_over(document))

    def _read(self, path: Path, read: Callable[[], Document]) -> None:
        if not is_readable(path):
            self.report.of_other_kinds.append(path)
            return
        with self._reporting_failure():
            if (document := read()).failure:
                raise SetupError(f"Cannot read {path}. {document.failure}")
            self.report.files += 1
            if document.statements or document.passed_over:
                self.report.documents.append(document)

    def _fix(self, document: Document, assessor: Assessor, *, likely: bool) -> Document:
        problems = assessor.problems(document)
        new, made = fixed(document, problems, likely=likely)
        count = len(made)
        with self._reporting_failure():
            if left := [each for each in wanted(problems, likely=likely) if each not in made]:
                lines = ", ".join(str(document.position(s.place(0, 1).start)[0]) for s in left)
                raise SetupError(
                    f"A fix to {document.path} was not made (line {lines}). It would alter a "
                    "comment or a hole, or cannot be written in that string or encoding."
                )
        with self._reporting_failure():
            if count:
                save(document, new)
                self.report.fixes += count
            return new
        return document

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except SetupError as error:
            self.has_failed = True
            print(f"nearmatch: {printable(str(error))}", file=sys.stderr)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    console, columns = status_console(), (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Checking", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
