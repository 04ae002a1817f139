"""Read `--expect COLUMN=VALUE`, which names a row that a result should have."""

import re
from collections.abc import Iterator
from typing import Annotated

import typer

from nearmatch.runtime.errors import SetupError

ExpectOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE",
        help="A value of a row that the result should have. Repeat it for more of its columns.",
    ),
]
_SIGNS = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|[<>!]=|[][(){}=]""")


def read_expected(given: list[str] | None) -> dict[str, str] | None:
    """Return each column's value as it was typed, since the broker reads what a text spells."""
    row: dict[str, str] = {}
    for column, value in map(_split, given or ()):
        if column in row:
            raise SetupError(f"--expect names {column} twice. It describes one row.")
        row[column] = value
    return row or None


def _split(pair: str) -> tuple[str, str]:
    """Split at the first `=` that ends a column. In `a = b=true`, that is the one with no space."""
    places = list(_outer_equals_signs(pair)) or [pair.find("=")]
    place = next((at for at in places if not pair[:at].endswith(" ")), places[0])
    column, value = pair[:place], pair[place + 1 :]
    if place < 0 or not column.strip():
        raise SetupError(f"--expect takes COLUMN=VALUE, such as p.name=Ann, not {pair!r}.")
    try:
        pair.encode()  # Python keeps the bytes that it could not decode as lone surrogates.
    except UnicodeEncodeError:
        raise SetupError(f"--expect {pair!r} is not in the terminal's encoding.") from None
    return column.strip(), value.removeprefix(" ") if column.endswith(" ") else value


def _outer_equals_signs(text: str) -> Iterator[int]:
    """Yield the place of each `=` that is outside brackets and quotes, and no part of `<=`."""
    depth = 0
    for sign in _SIGNS.finditer(text):
        if sign[0] in "([{":
            depth += 1
        elif sign[0] in ")]}":
            depth -= 1
        elif sign[0] == "=" and not depth:
            yield sign.start()
