"""Prove from the summary that a pattern cannot match, or where alone it can.

Whatever the summary cannot judge (values, conditions, subqueries) is taken to hold.
"""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from nearmatch.cypher.pattern import Direction, Element, Node, Path, Pattern, Relationship
from nearmatch.cypher.syntax import Query, required_paths
from nearmatch.schema.reachability import Link, Places, SchemaGraph, joins
from nearmatch.schema.summary import Labels, Side


class HopOptions(NamedTuple):
    """The relationships that the summary leaves open to a hop."""

    ways: frozenset[tuple[str, Direction]]
    """Their types, each pointing left or right."""
    sides: frozenset[Side] | None
    """Their triples as seen from the left, unless the hop has a variable length."""

    def may_start_at(self, node: frozenset[Side]) -> bool:
        return self.sides is None or not self.sides.isdisjoint(node)

    def may_end_at(self, node: frozenset[Side]) -> bool:
        return self.may_start_at(frozenset(Side(t, not is_start) for t, is_start in node))


class PathOptions(NamedTuple):
    """All that the summary leaves open to each node and each hop of a path."""

    places: tuple[Places, ...]
    hops: tuple[HopOptions, ...]


class Pruner:
    """Rules out patterns by a summary. It is sound only while that is as new as the data."""

    def __init__(self, schema: SchemaGraph) -> None:
        self._schema = schema
        self.summary = schema.summary
        self._places: dict[str, Places] = {}
        self._links: dict[tuple[str, Direction], Link] = {}
        self._hops: dict[tuple[Places, Link, Places], HopOptions] = {}

    def may_match(self, query: Query, pattern: Pattern) -> bool:
        """Return False only if the summary proves that the edited query has no match."""
        return any(
            all(
                self._reach(map(self._places_of, path.nodes), map(self._link, path.relationships))[
                    -1
                ]
                for path in map(pattern.version_of, required_paths(query.must_match(b, pattern)))
            )
            for b in query.edited_branches(pattern)
        )

    def options(self, path: Path, case: tuple[int, Labels] | None = None) -> PathOptions:
        """Narrow a path by the summary. A `case` fixes the place of the node at one index."""
        links = [self._link(relationship) for relationship in path.relationships]
        allowed = list(map(self._places_of, path.nodes))
        if case:
            allowed[case[0]] = frozenset([case[1]])
        places = tuple(map(frozenset.intersection, *self._from_both_ends(allowed, links)))
        return PathOptions(places, tuple(map(self._hop_options, places, links, places[1:])))

    def types_for(self, query: Query, path: Path, gap: Relationship) -> frozenset[str]:
        """Return the types that `gap`, a relationship with none, can have in a match."""
        first, *others = query.branches
        if others or all(path.span != required.span for required in required_paths(first)):
            return self._schema.types
        links = [self._link(relationship) for relationship in path.relationships]
        index = next(i for i, other in enumerate(path.relationships) if other is gap)
        forwards, backwards = self._from_both_ends(list(map(self._places_of, path.nodes)), links)
        left, right = forwards[index], backwards[index + 1]
        if not (left and right):
            return frozenset()
        if gap.interval:
            typed = {
                name: links[index]._replace(types=frozenset([name])) for name in self._schema.types
            }
            return frozenset(
                n for n, link in typed.items() if self._schema.cross(left, link) & right
            )
        return frozenset(name for name, _ in self._hop_options(left, links[index], right).ways)

    def _from_both_ends(
        self, allowed: list[Places], links: list[Link]
    ) -> tuple[list[Places], list[Places]]:
        backwards = self._reach(reversed(allowed), (link.backwards for link in reversed(links)))
        return self._reach(allowed, links), backwards[::-1]

    def _reach(self, allowed: Iterable[Places], links: Iterable[Link]) -> list[Places]:
        """Return where each node may be, judged by itself and by all that comes before it."""
        nodes = iter(allowed)
        reached = [next(nodes)]
        for link, places in zip(links, nodes, strict=True):
            reached.append(reached[-1] and self._schema.cross(reached[-1], link) & places)
        return reached

    def _hop_options(self, left: Places, link: Link, right: Places) -> HopOptions:
        if (left, link, right) not in self._hops:
            arrows = {Direction.LEFT, Direction.RIGHT} - {link.direction.opposite}
            if link.interval:
                hop = HopOptions(frozenset(product(link.types, arrows)), None)
            else:
                used = [
                    (triple, arrow)
                    for (triple, _), arrow in product(self._schema.triples(link), arrows)
                    if joins(left, arrow, right, triple.start, triple.end)
                ]
                hop = HopOptions(
                    frozenset((triple.type, arrow) for triple, arrow in used),
                    frozenset(Side(triple, arrow is Direction.RIGHT) for triple, arrow in used),
                )
            self._hops[left, link, right] = hop
        return self._hops[left, link, right]

    def _places_of(self, node: Node) -> Places:
        if node.shape not in self._places:
            summary, keys = self._schema.summary, _keys(node)
            label_expression = None if summary.overlapping else node.label_expression
            self._places[node.shape] = frozenset(
                place
                for place in self._schema.labelled(node.labels)
                if keys <= summary.nodes[place].keys
                and (not label_expression or label_expression.admits(place))
            )
        return self._places[node.shape]

    def _link(self, relationship: Relationship) -> Link:
        if (key := (relationship.shape, relationship.direction)) not in self._links:
            types, keys = self._schema.admitted(relationship), _keys(relationship)
            self._links[key] = Link(types, relationship.direction, relationship.interval, keys)
        return self._links[key]


def _keys(element: Element) -> frozenset[str]:
    # An entry that reads a variable is cut from the rewrite if an edit removes that variable.
    return frozenset(entry.key for entry in element.properties if not entry.value.uses)
