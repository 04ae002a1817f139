"""A summary and a diagnosis as text for people."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from nearmatch_client.display import show
from nearmatch_client.values import Node, Relationship

if TYPE_CHECKING:
    from nearmatch_client.protocol import Diagnosis, NodeGroup, RelationshipGroup, Summary


def summary_as_text(summary: "Summary") -> str:
    lines = [summary.title] if summary.title else []
    lines += ["Nodes", *(f"  {node_line(group)}" for group in summary.nodes)]
    lines += ["Relationships", *(f"  {relationship_line(g)}" for g in summary.relationships)]
    lines += [] if summary.exact else ["The counts are of a sample, or older than the data."]
    return as_lines(lines)


def node_line(group: "NodeGroup") -> str:
    """Write a group's labels, its count, and its keys with their types and any samples."""
    keys = (_key(key, group.types.get(key, ()), group.samples.get(key, ())) for key in group.keys)
    return _line(_node(group.labels), group.count, keys)


def relationship_line(group: "RelationshipGroup") -> str:
    link = show(Relationship("", group.type, "", "", {}))
    keys = (_key(key, group.types.get(key, ()), ()) for key in group.keys)
    return _line(f"{_node(group.start)}-{link}->{_node(group.end)}", group.count, keys)


def diagnosis_as_text(diagnosis: "Diagnosis") -> str:
    lines = [diagnosis.message]
    for members in diagnosis.sets:
        lines += ["", f"{members[0].set}. {members[0].reason}"]
        lines += (f"   {' '.join(member.text.split())}" for member in members)
    for part in diagnosis.matching:
        count = f"{'' if part.count_exact else 'over '}{part.count:,}"
        without = ", ".join(" ".join(text.split()) for text in part.without)
        lines += ["", f"Without {without}: {count} {'match' if count == '1' else 'matches'}"]
    return as_lines(lines)


def as_lines(lines: Iterable[str]) -> str:
    """Join lines, and escape whatever in them could act on a terminal."""
    escaped = ("".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines)
    return "\n".join(escaped).strip()


def _line(shape: str, count: int, keys: Iterable[str]) -> str:
    listed = ", ".join(keys)
    return f"{shape} {count} keys: {listed}" if listed else f"{shape} {count}"


def _key(key: str, types: Sequence[str], samples: Sequence[object]) -> str:
    notes = [" or ".join(types)] if types else []
    notes += [f"such as {', '.join(map(show, samples))}"] if samples else []
    return f"{key} ({', '.join(notes)})" if notes else key


def _node(labels: Sequence[str]) -> str:
    return show(Node("", tuple(labels), {}))
