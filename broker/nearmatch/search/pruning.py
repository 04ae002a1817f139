"""Prove from the summary that a pattern cannot match.

Whatever the summary cannot judge (values, conditions, subqueries) is taken to hold.
"""

from nearmatch.cypher.pattern import Element, Node, Path, Pattern, Relationship
from nearmatch.cypher.syntax import Query, required_paths
from nearmatch.fit.walks import Link, Places, Walker


class Pruner:
    """Sound only while the summary is as new as the data."""

    def __init__(self, walker: Walker) -> None:
        self._walker = walker
        self._places: dict[str, Places] = {}

    def may_match(self, query: Query, pattern: Pattern) -> bool:
        return any(
            all(
                self._walks(pattern.version_of(path))
                for path in required_paths(query.must_match(branch, pattern))
            )
            for branch in query.edited_branches(pattern)
        )

    def _walks(self, path: Path) -> bool:
        first, *others = path.nodes
        places = self._fitting(first)
        for relationship, node in zip(path.relationships, others, strict=True):
            if not places:
                break
            places = self._walker.cross(places, self._link(relationship)) & self._fitting(node)
        return bool(places)

    def _fitting(self, node: Node) -> Places:
        if node.shape not in self._places:
            groups, keys = self._walker.summary.nodes, _keys(node)
            self._places[node.shape] = frozenset(
                place
                for place in self._walker.labelled(node.labels)
                if keys <= groups[place].keys and (not node.formula or node.formula.admits(place))
            )
        return self._places[node.shape]

    def _link(self, relationship: Relationship) -> Link:
        types = self._walker.admitted(relationship)
        return Link(types, relationship.direction, relationship.interval, _keys(relationship))


def _keys(element: Element) -> frozenset[str]:
    # An entry that reads a variable is cut from the rewrite if an edit removes that variable.
    return frozenset(entry.key for entry in element.properties if not entry.value.uses)
