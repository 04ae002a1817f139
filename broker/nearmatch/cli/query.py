"""`nearmatch query`."""

import sys
from enum import StrEnum
from typing import Annotated, Any

import typer

from nearmatch.cli.events import ANSWERS, NO_ANSWERS, print_events
from nearmatch.cli.pipes import CsvOutput, JsonLinesOutput
from nearmatch.cli.questions import (
    File,
    Params,
    ParamsFile,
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
from nearmatch_client import protocol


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
    params: ParamsFile = None,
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
    kind = protocol.Subscribe if watch else protocol.Query
    request = kind(
        id="1",
        text=read_query(text, file),
        language=language,
        params=read_params(param, params),
        options=options,
    )
    output = _OUTPUTS[format or (Format.TABLE if sys.stdout.isatty() else Format.JSONL)]
    raise typer.Exit(print_events(request, reach, output(request), _exit_code))


def _exit_code(event: protocol.Event) -> int | None:
    if not isinstance(event, protocol.Done) or (event.reason == "timeout" and not event.found):
        return None
    return ANSWERS if event.found else NO_ANSWERS
