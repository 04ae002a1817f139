"""What a graph holds, with every node reduced to its exact set of labels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

Labels = frozenset[str]
"""All the labels of a node, which may be none. Each node has exactly one such set."""


class Triple(NamedTuple):
    start: Labels
    type: str
    end: Labels


@dataclass(frozen=True)
class Group:
    """Some nodes or relationships: how many, and every key that at least one of them has."""

    count: int
    keys: frozenset[str]


@dataclass(frozen=True)
class Summary:
    types: tuple[str, ...]
    nodes: Mapping[Labels, Group] = field(default_factory=dict)
    relationships: Mapping[Triple, Group] = field(default_factory=dict)
    version: str | None = None
    """The data version that the groups describe exactly. Without one they prove nothing."""
    indexes: frozenset[tuple[str, str]] = frozenset()
    """Each label or type, with a key, whose values can be found by their beginnings."""
