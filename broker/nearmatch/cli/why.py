"""`nearmatch why`."""

import sys
from typing import Annotated, Literal, Self

import typer
from rich.console import Console
from rich.text import Text as Styled

from nearmatch.cli.events import ANSWERS, print_events
from nearmatch.cli.pipes import JsonLinesOutput
from nearmatch.cli.printable import printable
from nearmatch.cli.questions import (
    File,
    Params,
    ParamsFile,
    Text,
    options_from,
    read_params,
    read_query,
)
from nearmatch.cli.reaching import Database, Neo4jUri, Reach, Token, Url
from nearmatch.cli.running import Config
from nearmatch.cli.terminal import PlainConsole, print_error
from nearmatch.config.text_files import line_and_column
from nearmatch_client import protocol


def why(
    text: Text = None,
    file: File = None,
    url: Url = None,
    token: Token = None,
    neo4j: Neo4jUri = None,
    database: Database = None,
    param: Params = None,
    params: ParamsFile = None,
    format: Annotated[
        Literal["table", "jsonl"] | None,
        typer.Option(help="Words in a terminal and jsonl in a pipe, unless set."),
    ] = None,
    config: Config = None,
    rewrite_timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each probe: 5 unless set.")
    ] = None,
    timeout: Annotated[float | None, typer.Option(metavar="SECONDS", help="60 unless set.")] = None,
) -> None:
    """Say why a query is empty. Exits with 0 if it is, or has rows, and 2 if that is unknown."""
    reach = Reach.of(config, url=url, token=token, neo4j=neo4j, database=database)
    request = protocol.Why(
        id="1",
        text=read_query(text, file),
        params=read_params(param, params),
        options=options_from(rewrite_timeout=rewrite_timeout, timeout=timeout),
    )
    in_words = format == "table" if format else sys.stdout.isatty()
    output = _Words(request.text) if in_words else JsonLinesOutput(request)
    raise typer.Exit(print_events(request, reach, output, _exit_code))


def _exit_code(event: protocol.Event) -> int | None:
    return ANSWERS if isinstance(event, protocol.Diagnosis) and event.verdict != "unknown" else None


class _Words:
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
                _print(self._console, self._query, event)
            case protocol.Done() if not self._has_verdict:
                self._console.print("Time ran out before anything was known of the query.")
            case protocol.Error():
                print_error(event, self._query)


def _print(console: Console, query: str, diagnosis: protocol.Diagnosis) -> None:
    console.print(printable(diagnosis.message), style="bold")
    for members in diagnosis.sets:
        penalty = "" if members[0].minimal else " (perhaps fewer would do)"
        console.print(f"\n{members[0].set}. {printable(members[0].reason)}{penalty}")
        for culprit in members:
            place = "{}:{}".format(*line_and_column(query, culprit.start))
            text = printable(" ".join(culprit.text.split()))
            console.print(
                Styled.assemble((f"   {place:>6}  {culprit.kind:<9}  ", "dim"), (text, "red"))
            )
    if diagnosis.culprits and not diagnosis.complete:
        console.print("\nThere may be other such sets.", style="dim")
    for part in diagnosis.matching:
        count = f"{'' if part.count_exact else 'over '}{part.count:,}"
        without = printable(", ".join(" ".join(text.split()) for text in part.without))
        noun = "match" if count == "1" else "matches"
        console.print(f"\nWithout {without}: {count} {noun}", style="bold")
        console.print("  " + printable(part.cypher, keep="\n\t").replace("\n", "\n  "))
