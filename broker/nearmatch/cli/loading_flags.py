"""The flags of `nearmatch demo` that say how to read `--data`."""

from typing import Annotated, Any

import typer

from nearmatch.cli.encoding_flag import encoding_flag
from nearmatch.loading.options import ROLES, TYPES, DecimalMark, Rule
from nearmatch.runtime.dates import DateOrder

_PANEL = "How to read --data"


def _flag(name: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=help, metavar=metavar, rich_help_panel=_PANEL)


EncodingOption = Annotated[str, encoding_flag("the files", _PANEL)]
LabelOption = Annotated[
    list[str] | None,
    _flag(
        "--label",
        "The label or relationship type of a file's rows: people.csv=Person. "
        "A name alone labels all other nodes.",
        "FILE=NAME",
    ),
]
ColumnOption = Annotated[
    list[str] | None,
    _flag(
        "--column",
        f"A column's type ({', '.join(TYPES)}) or role ({', '.join(ROLES)}): zip=text, "
        "or for one file people.csv:email=id.",
        "COLUMN=KIND",
    ),
]
EndsOption = Annotated[
    list[str] | None,
    _flag(
        "--ends",
        "The labels at the start and end of a file's or a type's relationships: "
        "links.csv=People,Companies.",
        "FILE=FROM,TO",
    ),
]
RefersOption = Annotated[
    list[str] | None,
    _flag(
        "--refers",
        "The label or file whose ids a column holds, or none: orders.csv:buyer=People.",
        "COLUMN=LABEL",
    ),
]
DatesOption = Annotated[DateOrder | None, _flag("--dates", "How to read 03/04/2024.")]
DecimalOption = Annotated[
    DecimalMark | None, _flag("--decimal", "The decimal mark, for numbers such as 1,200.")
]
MergeIdsOption = Annotated[bool, _flag("--merge-ids", "Make one node of rows that share an id.")]
AddMissingNodesOption = Annotated[
    bool, _flag("--add-missing-nodes", "Make a node for each relationship's end that has none.")
]
InferOption = Annotated[
    bool, _flag("--infer", "Infer the labels and types that neo4j-admin's headers leave out.")
]


def rules(texts: list[str] | None) -> tuple[Rule, ...]:
    return tuple(map(Rule.parse, texts or ()))
