"""What a graph holds, with every node reduced to its exact set of labels.

Relationships are grouped in triples: a type with the sets of labels at its two ends. The summary
also has up to 256 hubs, which are nodes with 200 relationships or more, the ends of triples that
are rare within their type, and, for the smaller labels and types, the values of each key that has
at most 2,000.

An old summary still proposes edits, prices them and steers detours, but it never rules out an
answer. Pruning then goes by Neo4j's count store, which is always current.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

Labels = frozenset[str]
"""All the labels of a node, which may be none. Each node has exactly one such set."""

Scalar = str | int | float

NameKind = Literal["label", "type", "key"]


class SchemaName(NamedTuple):
    kind: NameKind
    text: str


class OwnedName(NamedTuple):
    """A label, a type, or a key with the label or type that has it."""

    kind: NameKind
    text: str
    owner: str = ""


class Triple(NamedTuple):
    start: Labels
    type: str
    end: Labels


class Side(NamedTuple):
    """A triple as seen from one of its nodes."""

    triple: Triple
    is_start: bool


class Ends(NamedTuple):
    """The ids of all the nodes at which the relationships of a triple start, and end."""

    starts: tuple[str, ...]
    ends: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Count:
    matches: int
    exact: bool
    """False if there are more than `matches`, where counting stopped."""

    @property
    def is_zero(self) -> bool:
        return self.exact and not self.matches

    @property
    def at_least(self) -> int:
        return self.matches if self.exact else self.matches + 1


@dataclass(frozen=True)
class Group:
    """Some nodes or relationships: how many, and every key that at least one of them has."""

    count: int
    keys: frozenset[str]
    types: frozenset[tuple[str, str]] = field(default=frozenset(), compare=False)
    """Each key with the types that it has in a few examples, such as `("born", "INTEGER")`."""
    filled: Mapping[str, int] = field(default_factory=dict, compare=False)
    """How many of them have each key, if that was counted."""
    has_any_key: bool = False
    """Whether a statement will give them keys that are known only as it runs."""


@dataclass(frozen=True)
class Summary:
    """The groups of a graph's nodes and relationships, with what helps to plan and repair."""

    types: tuple[str, ...]
    nodes: Mapping[Labels, Group] = field(default_factory=dict)
    relationships: Mapping[Triple, Group] = field(default_factory=dict)
    version: str | None = None
    """The data version that the groups describe exactly. Without one they prove nothing."""
    indexes: frozenset[tuple[str, str]] = frozenset()
    """Each label or type, with a key, whose values can be found by their beginnings."""
    hubs: Mapping[frozenset[Side], tuple[str, ...]] = field(default_factory=dict)
    """The ids of the nodes with the most relationships, largest first, by the kinds they have."""
    rare: Mapping[Triple, Ends] = field(default_factory=dict)
    """The triples that are few among their type."""
    values: Mapping[tuple[Labels, str], tuple[Scalar, ...]] = field(default_factory=dict)
    """Every value of a key in a group of nodes, if they are few and simple."""
    link_values: Mapping[tuple[str, str], tuple[Scalar, ...]] = field(default_factory=dict)
    """The same for the relationships of a type."""
    overlapping: bool = False
    """Whether each group is one label instead, so that a node is in as many as it has labels."""
    privileges: str = ""
    """The state of the privileges when it was read. Under any other, none of it may be shown."""
    generations: Mapping[OwnedName, int] = field(default_factory=dict)
    """The names that have appeared since the first summary. A later one has a higher number."""
    renames: Mapping[OwnedName, str] = field(default_factory=dict)
    """The names that have vanished, each with the one that seems to have taken its place."""

    @property
    def is_pending(self) -> bool:
        """Whether it only stands in for the first summary, which is still being built."""
        return not (self.version or self.nodes)

    def count_nodes(self, places: Iterable[Labels]) -> int:
        return sum(self.nodes[place].count for place in places)

    def count_relationships(self, sides: Iterable[Side]) -> int:
        return sum(self.relationships[triple].count for triple, _ in sides)

    @cached_property
    def names(self) -> Mapping[NameKind, frozenset[str]]:
        groups = *self.nodes.values(), *self.relationships.values()
        return {
            "label": frozenset[str]().union(*self.nodes),
            "type": frozenset(self.types),
            "key": frozenset[str]().union(*(group.keys for group in groups)),
        }

    @cached_property
    def places(self) -> frozenset[Labels]:
        return frozenset(self.nodes)

    @cached_property
    def places_of(self) -> Mapping[str, frozenset[Labels]]:
        """The sets of labels that each label is in."""
        found = defaultdict(set)
        for place in self.nodes:
            for label in place:
                found[label].add(place)
        return {label: frozenset(places) for label, places in found.items()}

    @cached_property
    def triples_of(self) -> Mapping[str, list[tuple[Triple, Group]]]:
        """The relationships by their type."""
        found = defaultdict(list)
        for triple, group in self.relationships.items():
            found[triple.type].append((triple, group))
        return dict(found)
