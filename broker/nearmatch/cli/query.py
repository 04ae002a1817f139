"""`nearmatch query`."""

import sys
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

import typer

from nearmatch.cli.answer import AnswerOutput, print_answer
from nearmatch.cli.approximation import asks_for_approximation, is_one_table
from nearmatch.cli.arguments import (
    EncodingOption,
    FileOption,
    KeepParamsOption,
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
from nearmatch.cli.events import Output, print_events, run_printing
from nearmatch.cli.exit_codes import Receipt
from nearmatch.cli.expecting import ExpectOption, read_expected
from nearmatch.cli.pipes import CsvOutput, JsonLinesOutput
from nearmatch.cli.running import ConfigOption
from nearmatch.cli.table import TableOutput
from nearmatch.cli.target import DatabaseOption, Neo4jOption, Target, TokenOption, UrlOption
from nearmatch.config.text_files import UTF8
from nearmatch.runtime.errors import SetupError
from nearmatch_client import protocol


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"


_OUTPUTS: dict[Format, Callable[[protocol.Question], Output]] = {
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
    encoding: EncodingOption = UTF8,
    keep_params: KeepParamsOption = None,
    expect: ExpectOption = None,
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
        str | None,
        _option(
            "When a fix's rows take the place of the query's: if_sure, if_likely or never. "
            "Or when to send rewrites beside them: always, if_empty or if_wrong."
        ),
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
    With --expect, print its rows and then the rewrites that add that row.
    Exits with 0 if the rows came whole, 1 if there are none, and 2 for an error or a time-out."""
    target = Target.of(config, url=url, token=token, neo4j=neo4j, database=database)
    options = options_from(
        profile=profile,
        max_cost=max_cost,
        costs={name: none_if_off(value) for name, value in parse_pairs("--cost", cost)} or None,
        pin=pin,
        expect=read_expected(expect),
        order=order,
        when=when,
        keep_params=keep_params,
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
    if options.expect and options.when not in ("always", "if_empty"):
        raise SetupError(
            f"--expect asks for rewrites, and --when {options.when} sends none. Leave one out."
        )
    format = format or (Format.TABLE if sys.stdout.isatty() else Format.JSONL)
    kind = protocol.Subscribe if watch else protocol.Query
    request = kind(
        id="1",
        text=read_query(text, file, encoding),
        language=language,
        params=read_params(param, params, encoding),
        options=options,
    )
    raise typer.Exit(_run(request, target, format, nearby_rows=nearby_rows))


def _run(request: protocol.Question, target: Target, format: Format, *, nearby_rows: bool) -> int:
    """Run a request with the defaults of its format, and return the exit code."""
    given, is_approximate = request.options or protocol.Options(), asks_for_approximation(request)
    is_watch = isinstance(request, protocol.Subscribe)
    has_one_answer = given.profile == "default" and request.language == "cypher"
    leads = format is Format.TABLE and has_one_answer and not given.expect
    defaults: dict[str, Any] = {}
    if format is Format.TABLE:
        defaults["keep_params"] = False
    if format is Format.CSV and not is_approximate:
        defaults["when"] = "if_sure"
    if leads and is_watch and not (nearby_rows or is_approximate):
        defaults["when"] = "if_wrong"
    options = protocol.Options(**defaults | given.model_dump(exclude_unset=True))
    request = request.model_copy(update={"options": options})
    receipt = Receipt(options.when, is_approximate=is_approximate)
    if leads and not is_watch:
        output = AnswerOutput(request.text, is_one_table=is_one_table(options.when))
        ask = partial(
            print_answer, request=request, output=output, receipt=receipt, nearby_rows=nearby_rows
        )
        return run_printing(target, output, ask)

    def exit_code_of(event: protocol.Event) -> int | None:
        receipt.note(event)
        return receipt.exit_code(event) if isinstance(event, protocol.Done) else None

    return print_events(request, target, _OUTPUTS[format](request), exit_code_of)
