"""`nearmatch why`."""

import sys
from typing import Annotated, Literal, Self

import typer
from rich.console import Console
from rich.text import Text

from nearmatch.cli.arguments import (
    EncodingOption,
    FileOption,
    KeepParamsOption,
    ParamOption,
    ParamsFileOption,
    QueryArgument,
    options_from,
    read_params,
    read_query,
)
from nearmatch.cli.events import print_events
from nearmatch.cli.exit_codes import ANSWERS
from nearmatch.cli.expecting import ExpectOption, read_expected
from nearmatch.cli.pipes import JsonLinesOutput
from nearmatch.cli.printable import printable
from nearmatch.cli.running import ConfigOption
from nearmatch.cli.target import DatabaseOption, Neo4jOption, Target, TokenOption, UrlOption
from nearmatch.cli.terminal import PlainConsole, print_error
from nearmatch.config.text_files import UTF8, line_and_column
from nearmatch_client import protocol
from nearmatch_client.diagnoses import MATCHES_HEADING, funnel, matching_heading, one_line

_STYLES = {"heading": "dim", "step": "", "message": "yellow"}


def why(
    text: QueryArgument = None,
    file: FileOption = None,
    url: UrlOption = None,
    token: TokenOption = None,
    neo4j: Neo4jOption = None,
    database: DatabaseOption = None,
    param: ParamOption = None,
    params: ParamsFileOption = None,
    encoding: EncodingOption = UTF8,
    keep_params: KeepParamsOption = None,
    expect: ExpectOption = None,
    format: Annotated[
        Literal["table", "jsonl"] | None,
        typer.Option(help="Words in a terminal and jsonl in a pipe, unless set."),
    ] = None,
    config: ConfigOption = None,
    rewrite_timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time for each probe. 5 unless set.")
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The time for all probes. 60 unless set."),
    ] = None,
) -> None:
    """Say where a query loses or repeats rows and, if it is empty, why. With --expect, say what
    keeps that row out, or which paths make it. Exits with 0 if that is known, and 2 if not."""
    target = Target.of(config, url=url, token=token, neo4j=neo4j, database=database)
    in_words = format == "table" if format else sys.stdout.isatty()
    if in_words and keep_params is None:
        keep_params = False
    request = protocol.Why(
        id="1",
        text=read_query(text, file, encoding),
        params=read_params(param, params, encoding),
        options=options_from(
            expect=read_expected(expect),
            rewrite_timeout=rewrite_timeout,
            timeout=timeout,
            keep_params=keep_params,
        ),
    )
    output = _DiagnosisOutput(request.text) if in_words else JsonLinesOutput(request)
    raise typer.Exit(print_events(request, target, output, _exit_code))


def _exit_code(event: protocol.Event) -> int | None:
    return ANSWERS if isinstance(event, protocol.Diagnosis) and event.verdict != "unknown" else None


class _DiagnosisOutput:
    """Prints a diagnosis for a person to read."""

    def __init__(self, query: str) -> None:
        self._query = query
        self._console = PlainConsole(soft_wrap=True)
        self._has_verdict = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def write(self, event: protocol.Event) -> None:
        match event:
            case protocol.Notice():
                self._console.print(f"warning: {printable(event.message)}", style="yellow")
            case protocol.Diagnosis():
                self._has_verdict = True
                _print_diagnosis(self._console, self._query, event)
            case protocol.Done() if not self._has_verdict:
                self._console.print("Time ran out before anything was known of the query.")
            case protocol.Error():
                print_error(event, self._query)


def _print_diagnosis(console: Console, query: str, diagnosis: protocol.Diagnosis) -> None:
    console.print(printable(diagnosis.message), style="bold")
    for members in diagnosis.sets:
        caveat = "" if members[0].minimal else " (perhaps fewer would do)"
        console.print(f"\n{members[0].set}. {printable(members[0].reason)}{caveat}")
        for culprit in members:
            place = "{}:{}".format(*line_and_column(query, culprit.start))
            text = printable(one_line(culprit.text))
            console.print(
                Text.assemble((f"   {place:>6}  {culprit.kind:<9}  ", "dim"), (text, "red"))
            )
    if diagnosis.culprits and not diagnosis.complete:
        console.print("\nThere may be other such sets.", style="dim")
    if diagnosis.matches:
        console.print(f"\n{MATCHES_HEADING}", style="bold")
        for path in diagnosis.paths_as_text():
            console.print(f"  {printable(path)}")
    if diagnosis.steps:
        console.print()
        for kind, line in funnel(diagnosis.steps):
            console.print(printable(line), style=_STYLES[kind])
    for part in diagnosis.matching:
        console.print(f"\n{printable(matching_heading(part))}", style="bold")
        console.print("  " + printable(part.cypher, keep="\n\t").replace("\n", "\n  "))
