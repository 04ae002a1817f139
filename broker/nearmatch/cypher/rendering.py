"""Write nodes and relationships as Cypher.

Names are quoted here, so they stay data. Whatever is called `labels`, `types` or `filters` is
Cypher already, and begins with its own colon or space, so that the parts can simply be joined.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from nearmatch.cypher.quoting import quote_name

if TYPE_CHECKING:  # A pattern compares its elements by how they are rendered.
    from nearmatch.cypher.pattern import Direction, Interval


def render_node(variable: str | None = None, labels: str = "", filters: str = "") -> str:
    """Write a node, such as `(p:Person {name: 'Ann'})`."""
    return f"({quote_name(variable) if variable else ''}{labels}{filters})"


def render_relationship(
    direction: "Direction",
    variable: str | None = None,
    types: str = "",
    interval: "Interval | None" = None,
    filters: str = "",
) -> str:
    """Write a relationship, such as `-[r:KNOWS*1..2]->` or `<-[:KNOWS]-{1,2}`."""
    left, right = direction.value
    inside, after = ("", interval) if interval and interval.quantifier else (interval or "", "")
    return (
        f"{left}[{quote_name(variable) if variable else ''}{types}{inside}{filters}]{right}{after}"
    )


def all_of(labels: Iterable[str]) -> str:
    """Write `:A:B`, or nothing if there is no label."""
    return "".join(f":{quote_name(label)}" for label in labels)


def any_of(names: Collection[str]) -> str:
    """Write `:A|B`, or nothing if there is no label or type."""
    return ":" + "|".join(map(quote_name, names)) if names else ""


def none_of(names: Collection[str]) -> str:
    """Write `:!A&!B`, or nothing if there is no label or type."""
    return ":" + "&".join(f"!{quote_name(name)}" for name in names) if names else ""


def all_and_any_of(required: Sequence[str], choices: Collection[str]) -> str:
    """Write `:A&(B|C)`. Neo4j refuses a colon between labels in a clause that has a `|`."""
    if not required:
        return any_of(choices)
    alternatives = [f"({'|'.join(map(quote_name, choices))})"] if choices else []
    return ":" + "&".join([*map(quote_name, required), *alternatives])


def render_label_expression(written: str) -> str:
    """Keep a label expression as it was written, parting an `IS` from the variable before it."""
    return written if written.startswith(":") else f" {written}"


def render_filters(entries: Sequence[str] = (), conditions: Sequence[str] = ()) -> str:
    """Write a map and a WHERE, leaving out either if it would be empty."""
    properties = f" {{{', '.join(entries)}}}" if entries else ""
    return properties + render_where(conditions)


def render_where(conditions: Sequence[str]) -> str:
    """Write a WHERE, or nothing. A condition that has an OR must bring its own parentheses."""
    return f" WHERE {' AND '.join(conditions)}" if conditions else ""
