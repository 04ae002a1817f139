"""Walk the summary, to find where a hop can lead.

Every node falls in one group of the summary and every relationship in one triple, so a match in the
graph maps to a walk in the summary. Where there is no such walk, there is no match.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nearmatch.cypher.pattern import Direction, Interval, Relationship
from nearmatch.schema.summary import Group, Labels, Summary, Triple

Places = frozenset[Labels]
"""The groups that a node may belong to."""


class Link(NamedTuple):
    """What a hop asks of the relationships that it crosses."""

    types: frozenset[str]
    direction: Direction
    interval: Interval | None = None
    keys: frozenset[str] = frozenset()

    @property
    def backwards(self) -> "Link":
        return self._replace(direction=self.direction.opposite)


class SchemaGraph:
    """One summary as a graph of its groups. It follows hops, and remembers where they led."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.everywhere: Places = summary.places
        self.labels = summary.names["label"]
        self.types = summary.names["type"]
        self._steps: dict[Link, dict[Labels, set[Labels]]] = {}
        self._crossed: dict[tuple[Places, Link], Places] = {}

    def labelled(self, labels: Iterable[str]) -> Places:
        """Return the places whose nodes may have all of these labels."""
        wanted = frozenset(labels)
        if self.summary.overlapping and len(wanted) > 1 and wanted <= self.labels:
            return frozenset(frozenset([label]) for label in wanted)
        having = (self.summary.places_of.get(label, frozenset()) for label in wanted)
        return frozenset.intersection(*having) if wanted else self.everywhere

    def admitted(self, relationship: Relationship) -> frozenset[str]:
        """Return the types of the graph that a relationship may have."""
        if label_expression := relationship.label_expression:
            return frozenset(name for name in self.types if label_expression.admits([name]))
        return self.types.intersection(relationship.types) if relationship.types else self.types

    def cross(self, places: Places, link: Link) -> Places:
        """Return where a hop may lead from any of `places`."""
        if (places, link) not in self._crossed:
            self._crossed[places, link] = self._cross(places, link)
        return self._crossed[places, link]

    def triples(self, link: Link) -> Iterator[tuple[Triple, Group]]:
        """Yield the triples that one step of a hop could use, wherever it stands."""
        for name in link.types:
            for triple, group in self.summary.triples_of.get(name, ()):
                if link.keys <= group.keys:
                    yield triple, group

    def _cross(self, places: Places, link: Link) -> Places:
        steps = self._steps_of(link._replace(interval=None))
        starts = frozenset(steps)

        def hop(origins: Places) -> Places:
            return frozenset().union(*(steps[origin] for origin in origins & starts))

        if (interval := link.interval) is None:
            return hop(places)
        if interval.low == 0 and self.summary.overlapping and places:
            return self.everywhere  # One node may stand at both ends, under two of its labels.
        # Past this many hops a bound is loosened, which is sound and keeps `*1000000` cheap.
        horizon = len(self.everywhere)
        low = min(interval.low, horizon)
        for _ in range(low):
            places = hop(places)
        for _ in range(horizon if interval.high is None else min(interval.high - low, horizon)):
            if (further := places | hop(places)) == places:
                break
            places = further
        return places

    def traffic(self, left: Places, link: Link, right: Places) -> int:
        """Count the relationships of the graph that one step of a hop could use."""
        return sum(
            group.count
            for (start, _, end), group in self.triples(link)
            if joins(left, link.direction, right, start, end)
        )

    def _steps_of(self, link: Link) -> dict[Labels, set[Labels]]:
        if link not in self._steps:
            steps = self._steps[link] = defaultdict(set)
            for (start, _, end), _group in self.triples(link):
                if link.direction is not Direction.LEFT:
                    steps[start].add(end)
                if link.direction is not Direction.RIGHT:
                    steps[end].add(start)
        return self._steps[link]


def joins(left: Places, direction: Direction, right: Places, start: Labels, end: Labels) -> bool:
    """Whether a relationship from `start` to `end` could stand between `left` and `right`."""
    forwards = direction is not Direction.LEFT and start in left and end in right
    return forwards or (direction is not Direction.RIGHT and end in left and start in right)
