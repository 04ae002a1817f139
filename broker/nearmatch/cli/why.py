"""`nearmatch why`."""

import sys
from typing import Annotated, Literal

import anyio
import typer
from rich.console import Console
from rich.text import Text as Styled

from nearmatch.cli.printable import printable
from nearmatch.cli.query import ERROR
from nearmatch.cli.questions import File, Params, Text, options_from, read_params, read_query
from nearmatch.cli.reaching import Database, Neo4jUri, Reach, Token, Url
from nearmatch.cli.running import Config
from nearmatch.text import line_and_column
from nearmatch_client import protocol, values


def why(
    text: Text = None,
    file: File = None,
    url: Url = None,
    token: Token = None,
    neo4j: Neo4jUri = None,
    database: Database = None,
    param: Params = None,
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
    query = read_query(text, file)
    params = {name: values.decode(value) for name, value in read_params(param).items()}
    options = options_from(rewrite_timeout=rewrite_timeout, timeout=timeout)

    async def ask() -> list[protocol.Event]:
        given = options.model_dump(exclude_unset=True)
        async with reach.broker() as broker, broker.diagnose(query, params, **given) as reply:
            return [event async for event in reply.events()]

    events = anyio.run(ask)
    diagnosis = next((event for event in events if isinstance(event, protocol.Diagnosis)), None)
    if (format or ("table" if sys.stdout.isatty() else "jsonl")) == "jsonl":
        sys.stdout.buffer.writelines(f"{event.model_dump_json()}\n".encode() for event in events)
    else:
        console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        for warning in (event for event in events if isinstance(event, protocol.Notice)):
            console.print(f"warning: {printable(warning.message)}", style="yellow")
        if diagnosis:
            _print(console, query, diagnosis)
        else:
            console.print("Time ran out before anything was known of the query.")
    if not diagnosis or diagnosis.verdict == "unknown":
        raise typer.Exit(ERROR)


def _print(console: Console, query: str, diagnosis: protocol.Diagnosis) -> None:
    console.print(printable(diagnosis.message), style="bold")
    for members in diagnosis.sets:
        doubt = "" if members[0].minimal else " (perhaps fewer would do)"
        console.print(f"\n{members[0].set}. {printable(members[0].reason)}{doubt}")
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
