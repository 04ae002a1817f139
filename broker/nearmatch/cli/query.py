"""`nearmatch query`."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import AsyncExitStack
from enum import StrEnum
from typing import Annotated, Any

import anyio
import typer

import nearmatch_client
from nearmatch.cli.pipes import CsvOutput, JsonLinesOutput
from nearmatch.cli.questions import (
    File,
    Params,
    Text,
    options_from,
    or_none,
    pairs,
    read_params,
    read_query,
    substitutions,
)
from nearmatch.cli.reaching import Database, Neo4jUri, Reach, Token, Url
from nearmatch.cli.running import Config
from nearmatch.cli.table import TableOutput
from nearmatch_client import protocol, values

ANSWERS, NO_ANSWERS, ERROR, INTERRUPTED = 0, 1, 2, 130

Request = protocol.Query | protocol.Subscribe
Write = Callable[[protocol.Event], None]


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"


_OUTPUTS: dict[Format, type[TableOutput | JsonLinesOutput | CsvOutput]] = {
    Format.TABLE: TableOutput,
    Format.JSONL: JsonLinesOutput,
    Format.CSV: CsvOutput,
}


def _option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Search")


def query(
    text: Text = None,
    file: File = None,
    url: Url = None,
    token: Token = None,
    neo4j: Neo4jUri = None,
    database: Database = None,
    param: Params = None,
    format: Annotated[
        Format | None, typer.Option(help="A table in a terminal and jsonl in a pipe, unless set.")
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Go on to show each change to the result, until Ctrl-C.")
    ] = False,
    language: Annotated[protocol.Language, typer.Option(help="That of the query.")] = "cypher",
    config: Config = None,
    profile: Annotated[str | None, _option("default, paper or why_empty.")] = None,
    max_cost: Annotated[float | None, _option("2 unless set.")] = None,
    cost: Annotated[list[str] | None, _option("An edit's cost, or off.", "EDIT=COST")] = None,
    pin: Annotated[list[str] | None, _option("A part that must not change.", "CYPHER")] = None,
    order: Annotated[
        str | None, _option("likely, most_selective, least_selective or arrival.")
    ] = None,
    when: Annotated[str | None, _option("always or if_empty.")] = None,
    max_rewrites: Annotated[str | None, _option("10 unless set.", "N|all")] = None,
    rows_per_rewrite: Annotated[str | None, _option("100 unless set.", "N|all")] = None,
    rewrite_timeout: Annotated[float | None, _option("5 unless set.", "SECONDS")] = None,
    timeout: Annotated[float | None, _option("60 unless set.", "SECONDS")] = None,
    heuristic: Annotated[
        str | None, _option("Of why_empty: maximum_impact or minimum_cardinality.")
    ] = None,
    comparator: Annotated[
        str | None, _option("Of why_empty: vertex, edge, path1, path2 or path3.")
    ] = None,
    notation_weight: Annotated[
        float | None, _option("Of why_empty: 0 to 1. Dynamic unless set.")
    ] = None,
    budget: Annotated[float | None, _option("Of why_empty: 10 unless set.", "SECONDS")] = None,
    insert: Annotated[
        list[str] | None, _option("A type to insert in a marked path.", "TYPE=COST")
    ] = None,
    substitute: Annotated[
        list[str] | None, _option("One for another in a marked path.", "OLD,NEW=COST")
    ] = None,
    engine: Annotated[
        str | None, _option("For marked paths: auto, automaton or rewriting.")
    ] = None,
) -> None:
    """Print a query's answers, then those of nearby queries. Exits with 0 for any answer, 1 for
    none and 2 for an error."""
    reach = Reach.of(config, url=url, token=token, neo4j=neo4j, database=database)
    options = options_from(
        profile=profile,
        max_cost=max_cost,
        costs={name: or_none(value) for name, value in pairs("--cost", cost)} or None,
        pin=pin,
        order=order,
        when=when,
        max_rewrites=max_rewrites,
        rows_per_rewrite=rows_per_rewrite,
        rewrite_timeout=rewrite_timeout,
        timeout=timeout,
        heuristic=heuristic,
        comparator=comparator,
        notation_weight=notation_weight,
        budget=budget,
        insertions=dict(pairs("--insert", insert)) or None,
        substitutions=substitutions(substitute) or None,
        engine=engine,
    )
    params = read_params(param)
    kind = protocol.Subscribe if watch else protocol.Query
    request = kind(
        id="1", text=read_query(text, file), language=language, params=params, options=options
    )
    raise typer.Exit(_run(request, reach, format))


def _run(request: Request, reach: Reach, format: Format | None) -> int:
    format = format or (Format.TABLE if sys.stdout.isatty() else Format.JSONL)
    code = INTERRUPTED

    def write(event: protocol.Event) -> None:
        nonlocal code
        output.write(event)
        code = _exit_code(event, code)

    # asyncio's own handler only cancels a task, which does not end a write to a full pipe.
    signal.signal(signal.SIGINT, lambda *caught: signal.default_int_handler(*caught))
    try:
        with _OUTPUTS[format](request) as output:
            anyio.run(_ask, request, reach, write)
    except (BrokenPipeError, KeyboardInterrupt) as stop:
        # Nobody wants the rest, and Python would try to flush it at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANSWERS if isinstance(stop, BrokenPipeError) else INTERRUPTED
    return code


def _exit_code(event: protocol.Event, code: int) -> int:
    match event:
        case protocol.Done(found=True):
            return ANSWERS
        case protocol.Done(reason="timeout") | protocol.Error():
            return ERROR
        case protocol.Done():
            return NO_ANSWERS
    return code


async def _ask(request: Request, reach: Reach, write: Write) -> None:
    params = {name: values.decode(value) for name, value in (request.params or {}).items()}
    options = request.options.model_dump(exclude_unset=True) if request.options else {}
    options["language"] = request.language
    try:
        async with AsyncExitStack() as stack:
            broker = await stack.enter_async_context(reach.broker())
            if isinstance(request, protocol.Subscribe):
                live = broker.subscribe(request.text, params, **options)
                answers = (await stack.enter_async_context(live)).stream
            else:
                answers = await stack.enter_async_context(
                    broker.query(request.text, params, **options)
                )
            async for event in answers.events():
                write(event)
    except nearmatch_client.QueryError as error:
        write(error.event)
