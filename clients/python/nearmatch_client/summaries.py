"""The `summary` event, and its text for people."""

# ruff: noqa: RUF012 (pydantic copies a default for each model)

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from nearmatch_client.display import as_lines, show
from nearmatch_client.events import Printable, Received
from nearmatch_client.values import Node, Relationship


class NodeGroup(Received):
    """The nodes that have exactly these labels."""

    labels: list[str]
    count: int
    keys: list[str]
    types: dict[str, list[str]] = {}
    """The types that each key has in a few examples, such as `INTEGER`."""
    filled: dict[str, int] = {}
    """How many of the nodes have each key."""
    samples: dict[str, list[Any]] = {}
    """A few values of each key, if the setting `sample_values` is on and the label is small."""


class RelationshipGroup(Received):
    start: list[str]
    type: str
    end: list[str]
    count: int
    keys: list[str]
    types: dict[str, list[str]] = {}
    filled: dict[str, int] = {}


class Example(Received):
    title: str
    text: str


class Summary(Printable):
    """What the graph holds, the commonest first."""

    type: Literal["summary"] = "summary"
    title: str | None
    nodes: list[NodeGroup]
    relationships: list[RelationshipGroup]
    exact: bool
    """False if it is a sample, or older than the data."""
    building: bool = False
    """True if it is a sample that stands in while the first whole summary is being built."""
    edits: dict[str, dict[str, float]]
    """For each profile, its edits and their base costs."""
    examples: list[Example]
    map_tiles: str | None = None
    """The address of a map's tiles, with `{z}`, `{x}` and `{y}`, if the operator has named one."""
    map_attribution: str | None = None
    """The credit that a map shows for its tiles."""

    def __str__(self) -> str:
        return _as_text(self)


def _as_text(summary: Summary) -> str:
    lines = [summary.title] if summary.title else []
    lines += ["Nodes", *(f"  {node_line(group)}" for group in summary.nodes)]
    lines += ["Relationships", *(f"  {relationship_line(g)}" for g in summary.relationships)]
    lines += [] if summary.exact else ["The counts are of a sample, or older than the data."]
    return as_lines(lines)


def node_line(group: NodeGroup) -> str:
    """Write a group's labels, its count, and its keys with their types and any samples."""
    keys = (_key(key, group.types.get(key, ()), group.samples.get(key, ())) for key in group.keys)
    return _line(_node(group.labels), group.count, keys)


def relationship_line(group: RelationshipGroup) -> str:
    link = show(Relationship("", group.type, "", "", {}))
    keys = (_key(key, group.types.get(key, ()), ()) for key in group.keys)
    return _line(f"{_node(group.start)}-{link}->{_node(group.end)}", group.count, keys)


def _line(shape: str, count: int, keys: Iterable[str]) -> str:
    listed = ", ".join(keys)
    return f"{shape} {count} keys: {listed}" if listed else f"{shape} {count}"


def _key(key: str, types: Sequence[str], samples: Sequence[object]) -> str:
    notes = [" or ".join(types)] if types else []
    notes += [f"such as {', '.join(map(show, samples))}"] if samples else []
    return f"{key} ({', '.join(notes)})" if notes else key


def _node(labels: Sequence[str]) -> str:
    return show(Node("", tuple(labels), {}))
