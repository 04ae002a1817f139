"""Prove from the summary that a pattern cannot match.

Every node falls in one group of the summary and every relationship in one triple, so a match in
the graph maps to a walk in the summary. Where there is no such walk, there is no match. Whatever
the summary cannot judge (values, conditions, label expressions) is taken to hold.
"""

from collections import defaultdict
from collections.abc import Iterable

from nearmatch.cypher.pattern import Direction, Element, Node, Path, Pattern, Relationship
from nearmatch.cypher.syntax import Branch, Match, Query
from nearmatch.summary import Group, Labels, Summary

Places = frozenset[Labels]


class Pruner:
    """Judges the candidates of one query. Sound only while the summary is as new as the data."""

    def __init__(self, query: Query, summary: Summary) -> None:
        self._query = query
        self._summary = summary
        self._places: dict[str, Places] = {}
        self._steps: dict[tuple[str, Direction], dict[Labels, set[Labels]]] = {}

    def may_match(self, pattern: Pattern) -> bool:
        return any(
            all(self._walks(pattern.version_of(path)) for path in _paths(branch))
            for branch in self._query.edited_branches(pattern)
        )

    def _walks(self, path: Path) -> bool:
        first, *others = path.nodes
        places = self._fitting(first)
        for relationship, node in zip(path.relationships, others, strict=True):
            if not places:
                break
            places = self._cross(places, relationship) & self._fitting(node)
        return bool(places)

    def _fitting(self, node: Node) -> Places:
        if node.shape not in self._places:
            self._places[node.shape] = frozenset(
                labels
                for labels, group in self._summary.nodes.items()
                if labels.issuperset(node.labels) and _has_keys(group, node)
            )
        return self._places[node.shape]

    def _cross(self, places: Places, relationship: Relationship) -> Places:
        steps = self._steps_of(relationship)

        def hop(origins: Places) -> Places:
            return frozenset().union(*(steps.get(origin, ()) for origin in origins))

        interval = relationship.interval
        if interval is None:
            return hop(places)
        # Past this many hops a bound is loosened, which is sound and keeps `*1000000` cheap.
        horizon = len(self._summary.nodes)
        low = min(interval.low, horizon)
        for _ in range(low):
            places = hop(places)
        for _ in range(horizon if interval.high is None else min(interval.high - low, horizon)):
            if (further := places | hop(places)) == places:
                break
            places = further
        return places

    def _steps_of(self, relationship: Relationship) -> dict[Labels, set[Labels]]:
        key = relationship.shape, relationship.direction
        if key not in self._steps:
            steps = self._steps[key] = defaultdict(set)
            for (start, name, end), group in self._summary.relationships.items():
                fits = not relationship.types or name in relationship.types
                if fits and _has_keys(group, relationship):
                    if relationship.direction is not Direction.LEFT:
                        steps[start].add(end)
                    if relationship.direction is not Direction.RIGHT:
                        steps[end].add(start)
        return self._steps[key]


def _paths(branch: Branch) -> Iterable[Path]:
    return (path for clause in branch if isinstance(clause, Match) for path in clause.paths)


def _has_keys(group: Group, element: Element) -> bool:
    # An entry that reads a variable is cut from the rewrite if an edit removes that variable.
    return all(entry.key in group.keys or entry.value.uses for entry in element.properties)
