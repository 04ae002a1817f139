"""`nearmatch query`."""

import sys
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

import typer

from nearmatch.cli.answer import AnswerOutput, print_answer
from nearmatch.cli.arguments import (
    FileOption,
    ParamOption,
    ParamsFileOption,
    QueryArgument,
    none_if_off,
    options_from,
    parse_pairs,
    parse_substitutions,
    read_params,
    read_query,
)
from nearmatch.cli.events import ANSWERS, NO_ANSWERS, print_events, run_printing
from nearmatch.cli.pipes import CsvOutput, JsonLinesOutput
from nearmatch.cli.running import ConfigOption
from nearmatch.cli.table import TableOutput
from nearmatch.cli.target import DatabaseOption, Neo4jOption, Target, TokenOption, UrlOption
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
    text: QueryArgument = None,
    file: FileOption = None,
    url: UrlOption = None,
    token: TokenOption = None,
    neo4j: Neo4jOption = None,
    database: DatabaseOption = None,
    param: ParamOption = None,
    params: ParamsFileOption = None,
    format: Annotated[
        Format | None, typer.Option(help="A table in a terminal and jsonl in a pipe, unless set.")
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Go on to show each change to the result, until Ctrl-C.")
    ] = False,
    nearby_rows: Annotated[
        bool, typer.Option("--nearby-rows", help="In a table, show the rows of nearby queries too.")
    ] = False,
    language: Annotated[
        protocol.Language, typer.Option(help="The language of the query.")
    ] = "cypher",
    config: ConfigOption = None,
    profile: Annotated[
        str | None, _option("The kind of search: default, paper or why_empty.")
    ] = None,
    max_cost: Annotated[
        float | None, _option("The most that a rewrite may cost. 2 unless set.")
    ] = None,
    cost: Annotated[list[str] | None, _option("An edit's cost, or off.", "EDIT=COST")] = None,
    pin: Annotated[list[str] | None, _option("A part that must not change.", "CYPHER")] = None,
    order: Annotated[
        str | None,
        _option("Among equal costs: likely, most_selective, least_selective or arrival."),
    ] = None,
    when: Annotated[
        str | None, _option("When to send rewrites: always, if_empty or if_wrong.")
    ] = None,
    max_rewrites: Annotated[
        str | None, _option("Stop after so many rewrites with new rows. 10 unless set.", "N|all")
    ] = None,
    rows_per_rewrite: Annotated[
        str | None, _option("The most new rows from each rewrite. 100 unless set.", "N|all")
    ] = None,
    rewrite_timeout: Annotated[
        float | None, _option("The time for each rewrite. 5 unless set.", "SECONDS")
    ] = None,
    timeout: Annotated[
        float | None, _option("The time for the whole search. 60 unless set.", "SECONDS")
    ] = None,
    heuristic: Annotated[
        str | None,
        _option("How why_empty picks what to relax: maximum_impact or minimum_cardinality."),
    ] = None,
    comparator: Annotated[
        str | None, _option("How why_empty ranks candidates: vertex, edge, path1, path2 or path3.")
    ] = None,
    notation_weight: Annotated[
        float | None,
        _option(
            "The share of labels, types and predicates in why_empty's distance: 0 to 1. "
            "Dynamic unless set."
        ),
    ] = None,
    budget: Annotated[
        float | None,
        _option("How long why_empty improves on its first match. 10 unless set.", "SECONDS"),
    ] = None,
    insert: Annotated[
        list[str] | None, _option("A type to insert in a marked path.", "TYPE=COST")
    ] = None,
    substitute: Annotated[
        list[str] | None,
        _option("A type that may replace another in a marked path.", "OLD,NEW=COST"),
    ] = None,
    engine: Annotated[
        str | None, _option("How marked paths are evaluated: auto, automaton or rewriting.")
    ] = None,
) -> None:
    """Say whether a query is wrong, and print its rows or its fix's, then nearby queries.
    Exits with 0 for any answer, 1 for none and 2 for an error."""
    target = Target.of(config, url=url, token=token, neo4j=neo4j, database=database)
    options = options_from(
        profile=profile,
        max_cost=max_cost,
        costs={name: none_if_off(value) for name, value in parse_pairs("--cost", cost)} or None,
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
        insertions=dict(parse_pairs("--insert", insert)) or None,
        substitutions=parse_substitutions(substitute) or None,
        engine=engine,
    )
    format = format or (Format.TABLE if sys.stdout.isatty() else Format.JSONL)
    leads = format is Format.TABLE and options.profile == "default" and language == "cypher"
    if leads and watch and not (when or nearby_rows):
        options = options.model_copy(update={"when": "if_wrong"})
    kind = protocol.Subscribe if watch else protocol.Query
    request = kind(
        id="1",
        text=read_query(text, file),
        language=language,
        params=read_params(param, params),
        options=options,
    )
    if leads and not watch:
        output = AnswerOutput(request.text)
        ask = partial(print_answer, request=request, output=output, nearby_rows=nearby_rows)
        raise typer.Exit(run_printing(target, output, ask))
    raise typer.Exit(print_events(request, target, _OUTPUTS[format](request), _exit_code))


def _exit_code(event: protocol.Event) -> int | None:
    """Return the exit code that an event decides. A time-out with no answer decides none."""
    if not isinstance(event, protocol.Done) or (event.reason == "timeout" and not event.found):
        return None
    return ANSWERS if event.found else NO_ANSWERS
