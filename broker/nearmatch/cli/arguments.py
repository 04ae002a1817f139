"""Read a query, its parameters and its options from the command line."""

import json
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import pydantic
import typer

from nearmatch.cli.encoding_flag import encoding_flag
from nearmatch.config.text_files import decode, line_and_column, read_text
from nearmatch.runtime.errors import SetupError
from nearmatch_client import protocol, values

QueryArgument = Annotated[str | None, typer.Argument(help="The query, or - for standard input.")]
FileOption = Annotated[Path | None, typer.Option(help="Read the query from a file.")]
ParamOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="A parameter: JSON, or else plain text."),
]
ParamsFileOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A JSON object of parameters.")
]
EncodingOption = Annotated[str, encoding_flag("--file, --params and standard input")]
KeepParamsOption = Annotated[
    bool | None,
    typer.Option(
        "--keep-params/--no-keep-params",
        help="Keep to the rows that the parameters select. Unless set, --format table does not.",
    ),
]
_MEANT_AS_JSON = re.compile(r"\[.*]|\{.*}|[\u2018\u201c].*[\u2019\u201d]", re.DOTALL)


def read_params(given: list[str] | None, file: Path | None, encoding: str) -> dict[str, Any]:
    """Return the parameters in wire form. A flag wins over the file."""
    params = _parse_json(read_text(file, encoding), str(file)) if file else {}
    if not isinstance(params, dict):
        raise SetupError(f"{file} must hold a JSON object, of names and values.")
    params |= {name: _parameter(name, text) for name, text in parse_pairs("--param", given)}
    try:
        json.dumps(params, ensure_ascii=False).encode()  # Half a surrogate pair is no text.
        return values.encode_entries(values.decode_entries(params))
    except (ValueError, RecursionError) as error:
        raise SetupError(f"A parameter is not valid: {error}.") from None


def parse_substitutions(given: list[str] | None) -> dict[str, dict[str, str]]:
    table: dict[str, dict[str, str]] = {}
    for types, cost in parse_pairs("--substitute", given):
        old, _, new = types.partition(",")
        if not (old and new):
            raise SetupError(f"--substitute takes OLD,NEW=COST, not {types}={cost}.")
        table.setdefault(old, {})[new] = cost
    return table


def read_query(text: str | None, file: Path | None, encoding: str) -> str:
    if file and text is None:
        return read_text(file, encoding)
    if file or text is None:
        raise SetupError(
            "Give the query once: as an argument, as - for standard input, or by --file."
        )
    if text == "-":
        return decode(sys.stdin.buffer.read(), "standard input", encoding)
    try:
        text.encode()  # Python keeps the bytes that it could not decode as lone surrogates.
    except UnicodeEncodeError as error:
        line, _ = line_and_column(text, error.start)
        raise SetupError(
            f"Line {line} of the query is not in the terminal's encoding. "
            "Give it by --file or on standard input, and name its encoding with --encoding."
        ) from None
    return text


def parse_pairs(flag: str, given: list[str] | None) -> list[tuple[str, str]]:
    for pair in given or ():
        if not pair.partition("=")[0] or "=" not in pair:
            raise SetupError(f"{flag} takes NAME=VALUE, not {pair!r}.")
    return [pair.partition("=")[::2] for pair in given or ()]


def _parameter(name: str, text: str) -> Any:
    try:
        return _parse_json(text, f"The parameter {name}")
    except SetupError as error:
        if _MEANT_AS_JSON.fullmatch(text):
            raise SetupError(f'{error} If it is text, put it between two ".') from None
    return text


def _parse_json(text: str, source: str) -> Any:
    def refuse(word: str) -> None:
        raise ValueError(f"JSON has no {word}")

    try:
        return json.loads(text, parse_constant=refuse)
    except (ValueError, RecursionError) as error:
        raise SetupError(f"{source} is not valid JSON: {error}.") from None


def none_if_off(value: Any) -> Any:
    return None if value in ("all", "off", "null", "none") else value


def options_from(**flags: Any) -> protocol.Options:
    """Validate the flags as the protocol's options. A flag that is None was not given."""
    given = {name: none_if_off(value) for name, value in flags.items() if value is not None}
    try:
        return protocol.Options.model_validate(given, strict=False)
    except pydantic.ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-").replace("costs", "cost")
        raise SetupError(f"--{flag} is wrong: {problem['msg']}.") from None
