"""The flag `--encoding`, which each command that reads the user's text has."""

from typing import Any

import typer
import webencodings
from webencodings.labels import LABELS

from nearmatch_client.hints import did_you_mean


def encoding_flag(files: str, panel: str | None = None) -> Any:
    """Return the flag, whose value is an encoding's standard name. `files` says what it is for."""
    return typer.Option(
        "--encoding",
        metavar="NAME",
        parser=_standard_name,
        help=f"The encoding of {files}, such as windows-1252. A byte-order mark overrides it.",
        rich_help_panel=panel,
    )


def _standard_name(label: str) -> str:
    if encoding := webencodings.lookup(label):
        return encoding.name
    hint = did_you_mean(label, LABELS)
    raise typer.BadParameter(f"{label} is not an encoding that nearmatch reads.{hint}")
