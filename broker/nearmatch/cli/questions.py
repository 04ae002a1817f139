"""A query, its parameters and its options, from the command line."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import pydantic
import typer

from nearmatch.errors import SetupError
from nearmatch.text import decode, read_text
from nearmatch_client import protocol, values

Text = Annotated[str | None, typer.Argument(help="The query, or - for standard input.")]
File = Annotated[Path | None, typer.Option(help="Read the query from a file.")]
Params = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="JSON, or else plain text.")
]


def read_params(given: list[str] | None) -> dict[str, Any]:
    return {name: _parameter(value) for name, value in pairs("--param", given)}


def substitutions(given: list[str] | None) -> dict[str, dict[str, str]]:
    table: dict[str, dict[str, str]] = {}
    for types, cost in pairs("--substitute", given):
        old, _, new = types.partition(",")
        if not (old and new):
            raise SetupError(f"--substitute takes OLD,NEW=COST, not {types}={cost}.")
        table.setdefault(old, {})[new] = cost
    return table


def read_query(text: str | None, file: Path | None) -> str:
    if file and text is None:
        return read_text(file)
    if file or text is None:
        raise SetupError(
            "Give the query once: as an argument, as - for standard input, or by --file."
        )
    if text == "-":
        return decode(sys.stdin.buffer.read(), "standard input")
    return decode(os.fsencode(text), "the query")


def pairs(flag: str, given: list[str] | None) -> list[tuple[str, str]]:
    for pair in given or ():
        if not pair.partition("=")[0] or "=" not in pair:
            raise SetupError(f"{flag} takes NAME=VALUE, not {pair!r}.")
    return [pair.partition("=")[::2] for pair in given or ()]


def _parameter(text: str) -> Any:
    """Return the value in wire form. `NaN` and `Infinity` are words here, as they are in JSON."""

    def refuse(word: str) -> None:
        raise ValueError(word)

    try:
        value = json.loads(text, parse_constant=refuse)
    except ValueError:
        value = text
    try:
        json.dumps(value, ensure_ascii=False).encode()  # Half a surrogate pair is no text.
        return values.encode(values.decode(value))
    except ValueError as error:
        raise SetupError(f"The parameter {text} is not valid: {error}.") from None


def or_none(value: Any) -> Any:
    return None if value in ("all", "off", "null", "none") else value


def options_from(**flags: Any) -> protocol.Options:
    given = {name: or_none(value) for name, value in flags.items() if value is not None}
    try:
        return protocol.Options.model_validate(given, strict=False)
    except pydantic.ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-").replace("costs", "cost")
        raise SetupError(f"--{flag} is wrong: {problem['msg']}.") from None
