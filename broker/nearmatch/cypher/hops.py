"""One step along a relationship: what it asks for, and what it finds."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from nearmatch.cypher.pattern import Direction, Interval
from nearmatch.cypher.rendering import any_of, none_of, render_relationship
from nearmatch.cypher.tokens import Span


@dataclass(frozen=True, eq=False)
class Way:
    """A relationship's type and direction as seen from one node, with the other node's labels."""

    type: str
    direction: Direction
    """A loop points either way."""
    labels: frozenset[str]

    def backwards(self, labels: frozenset[str]) -> "Way":
        """Return the way back, to a node with these labels."""
        return Way(self.type, self.direction.opposite, labels)


Edge = tuple[Way, str, str]
"""A relationship as seen from one of its nodes: its way, its id, and the id of the other node."""


@dataclass(frozen=True)
class HopAtom:
    """One relationship of any of some types."""

    types: frozenset[str]
    direction: Direction
    negated: bool = False
    """Whether it takes every type but those."""
    span: Span = field(default=Span(0, 0), compare=False)

    @property
    def named_types(self) -> list[str]:
        """The types that it asks for by name. A negated hop has none."""
        return [] if self.negated else sorted(self.types)

    @property
    def backwards(self) -> "HopAtom":
        return replace(self, direction=self.direction.opposite)

    def arrow(self, variable: str | None = None, interval: Interval | None = None) -> str:
        types = (none_of if self.negated else any_of)(sorted(self.types))
        return render_relationship(self.direction, variable, types, interval)

    def admits(self, way: Way) -> bool:
        is_along = way.direction is self.direction or Direction.EITHER in (
            way.direction,
            self.direction,
        )
        return is_along and (way.type in self.types) != self.negated


Reached = tuple[int, str, bool, Collection[str]]
"""The number of a group of nodes, a type, whether that is followed forwards, and where it leads."""


def reached(
    groups: Sequence[Collection[str]], edges: Mapping[str, list[Edge]], hop: HopAtom
) -> list[Reached]:
    """Return where a hop leads from each group, by type and direction, the fewest nodes first."""
    found: dict[tuple[int, str, bool], set[str]] = defaultdict(set)
    admits = cache(hop.admits)
    for number, group in enumerate(groups):
        for way, _, other in (edge for node in group for edge in edges[node] if admits(edge[0])):
            found[number, way.type, way.direction is not Direction.LEFT].add(other)
    return sorted(
        ((*key, nodes) for key, nodes in found.items()), key=lambda each: (len(each[3]), each[1:3])
    )
