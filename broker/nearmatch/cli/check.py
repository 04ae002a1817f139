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
from nearmatch.cli.problems import print_problems
from nearmatch.cli.running import ConfigOption, status_console
from nearmatch.cli.target import DatabaseOption, Neo4jOption, Target, TokenOption, UrlOption
from nearmatch.config.text_files import UTF8
from nearmatch.lint import formats
from nearmatch.lint.assessing import Assessor, Check
from nearmatch.lint.documents import Document, find_files, read_document
from nearmatch.lint.fixing import fixed, save, wanted
from nearmatch.lint.problems import Problem
from nearmatch.lint.saved_summary import check_against, read_summary, write_summary
from nearmatch.runtime.errors import SetupError
from nearmatch_client import Broker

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
        typer.Argument(metavar="PATH...", help="Files and folders, or - for standard input."),
    ] = None,
    url: UrlOption = None,
    token: TokenOption = None,
    neo4j: Neo4jOption = None,
    database: DatabaseOption = None,
    summary: Annotated[
        Path | None, typer.Option(help="Check against a saved summary, with no database.")
    ] = None,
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
    """Check the Cypher in .cypher, .cql, Markdown and Python files against a graph, and run none
    of it. Exits 1 if a statement is wrong, or asks for what the graph lacks."""
    paths = paths or []
    for is_wrong, reason in (
        (not (paths or save_summary), "Name the files or folders to check, such as `.`"),
        (summary and (url or neo4j or save_summary), "--summary takes the place of a database."),
        (with_values and not save_summary, "--with-values goes with --save-summary."),
        (likely and not fix, "--likely goes with --fix."),
        (fix and _STANDARD_INPUT in paths, "--fix changes files, and so takes no standard input."),
    ):
        if is_wrong:
            raise SetupError(reason)
    run = _Run()
    run.read(paths, stdin_filename, encoding)

    async def assess() -> None:
        if summary:
            await run.assess(partial(check_against, read_summary(summary)), fix=fix, likely=likely)
            return
        target = Target.of(config, url=url, token=token, neo4j=neo4j, database=database)
        async with (target.showing_values() if with_values else target).broker() as broker:
            if save_summary:
                await _save_summary(broker, save_summary, with_values=with_values)
            await run.assess(broker.check, fix=fix, likely=likely)

    anyio.run(assess)
    if paths and form is Format.TEXT:
        print_problems(run.problems, sum(len(d.statements) for d in run.documents), run.fixes)
    elif paths:
        print(_FOR_PROGRAMS[form](run.problems))
    raise typer.Exit(ERROR if run.has_failed else int(any(p.is_error for p in run.problems)))


@dataclass
class _Run:
    """One file that cannot be read or fixed does not keep the others from being checked."""

    documents: list[Document] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    fixes: int = 0
    has_failed: bool = False

    def read(self, paths: Sequence[Path], input_name: Path, encoding: str) -> None:
        if _STANDARD_INPUT in paths:
            self.documents.append(Document.of(input_name, sys.stdin.buffer.read(), encoding))
        for path in find_files(path for path in paths if path != _STANDARD_INPUT):
            with self._reporting_failure():
                if (document := read_document(path, encoding)).statements:
                    self.documents.append(document)

    async def assess(self, check: Check, *, fix: bool, likely: bool) -> None:
        assessor = Assessor(check, self.documents)
        with _progress() as report:
            await assessor.assess(self.documents, report)
            if fix:
                self.documents = [
                    self._fix(each, assessor, likely=likely) for each in self.documents
                ]
                await assessor.assess(self.documents, report)
        self.problems = [
            each for document in self.documents for each in assessor.problems(document)
        ]

    def _fix(self, document: Document, assessor: Assessor, *, likely: bool) -> Document:
        problems = assessor.problems(document)
        new, count = fixed(document, problems, likely=likely)
        with self._reporting_failure():
            if count < len(wanted(problems, likely=likely)):
                raise SetupError(
                    f"A fix to {document.path} was not made, since it would lose a comment, or "
                    "does not fit the file's encoding or a string's quotes. Make it by hand."
                )
        with self._reporting_failure():
            if count:
                save(document, new)
                self.fixes += count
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


async def _save_summary(broker: Broker, path: Path, *, with_values: bool) -> None:
    summary, console = await broker.summary(all_values=with_values), status_console()
    write_summary(path, summary, with_values=with_values)
    console.print(f"Saved the summary in {printable(str(path))}.")
    if not summary.exact:
        console.print(
            "It is a sample, or older than the data, and so may lack what is rare or new."
        )
    if with_values and not any(group.samples for group in summary.nodes):
        console.print("It has no values. A broker shows them only under its setting sample_values.")
