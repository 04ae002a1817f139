"""Infer what each node and relationship of a query may be.

This is lenient where pruning is strict: a constraint that nothing satisfies is passed over, so
that one mistake does not hide the next or make its sound neighbours look wrong.
"""

from collections.abc import Collection

from nearmatch.analysis.likeness import Likeness, differ_in_digits, nearest_name
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.holes import is_unknown
from nearmatch.cypher.pattern import Node, Relationship
from nearmatch.schema.reachability import Link, Places, SchemaGraph, joins
from nearmatch.schema.summary import Group


class Inference:
    def __init__(self, schema: SchemaGraph, words: Collection[str] = ()) -> None:
        """`words` are those of the query, which a group that may have any key is taken to have."""
        self._schema = schema
        self._words = words
        self._with_words: dict[frozenset[str], frozenset[str]] = {}
        self._declared: dict[Binding, Places] = {}
        self._places: dict[tuple[Binding, Hop | None], Places] = {}

    def labels(self, node: Binding) -> frozenset[str]:
        """All that the query gives it."""
        return frozenset(name for e in node.elements if isinstance(e, Node) for name in e.labels)

    def name(self, element: Binding) -> str:
        """What a sentence calls it: the labels or the type that it must have, if any."""
        if not element.is_node:
            return " or ".join(element.all_hops[0].relationship.types)
        written, places = self.labels(element), self.places(element)
        if not self._schema.summary.is_pending:
            written &= self._schema.labels
        return ":".join(sorted(written or (frozenset.intersection(*places) if places else ())))

    def declared(self, node: Binding) -> Places:
        """Where its labels alone put it."""
        if node not in self._declared:
            known = self.labels(node) & self._schema.labels
            places = self._schema.labelled(known) or frozenset(
                place for place in self._schema.everywhere if place & known
            )
            for label_expression in (
                element.label_expression for element in node.elements if element.label_expression
            ):
                if not node.is_unknown:
                    places = frozenset(filter(label_expression.admits, places)) or places
            self._declared[node] = places
        return self._declared[node]

    def places(self, node: Binding, apart_from: Hop | None = None) -> Places:
        """Where its labels and its hops put it."""
        if (node, apart_from) not in self._places:
            places = self.declared(node)
            for hop in node.all_hops:
                if hop is not apart_from:
                    places = places & self.reached(node, hop) or places
            self._places[node, apart_from] = places
        return self._places[node, apart_from]

    def reached(self, node: Binding, hop: Hop) -> Places:
        """Where one of its hops could lead, judged by the labels at the other end."""
        link = self.link(hop.relationship)
        if hop.right.root is node.root:
            return self._schema.cross(self.declared(hop.left), link)
        return self._schema.cross(self.declared(hop.right), link.backwards)

    def link(self, relationship: Relationship) -> Link:
        is_any = any(map(is_unknown, relationship.types))
        types = (not is_any and self._schema.admitted(relationship)) or self._schema.types
        return Link(types, relationship.direction, relationship.interval)

    def ends(self, hop: Hop) -> tuple[Places, Places]:
        """Where the rest of the query puts the hop's two nodes."""
        return self.places(hop.left, hop), self.places(hop.right, hop)

    def fits(self, hop: Hop, link: Link | None = None) -> bool:
        """Whether the graph has such a hop, as written or with `link` in its place."""
        left, right = self.ends(hop)
        return not self._schema.cross(left, link or self.link(hop.relationship)).isdisjoint(right)

    def keys(self, binding: Binding) -> frozenset[str]:
        """Every key that it may have."""
        groups = [group for _, group in self.groups(binding)]
        known = frozenset[str]().union(*(group.keys for group in groups))
        if not any(group.has_any_key for group in groups):
            return known
        if known not in self._with_words:
            own = (word for word in self._words if not _is_misspelt(word, known))
            self._with_words[known] = known.union(own)
        return self._with_words[known]

    def groups(self, binding: Binding) -> list[tuple[frozenset[str], Group]]:
        """The groups of the summary that it may belong to, each with its labels or its type."""
        summary = self._schema.summary
        if binding.is_node:
            return [(place, summary.nodes[place]) for place in self.places(binding)]
        hop = binding.all_hops[0]
        return self.link_groups(hop, self.link(hop.relationship))

    def link_groups(self, hop: Hop, link: Link) -> list[tuple[frozenset[str], Group]]:
        left, right = self.ends(hop)
        typed = dict(self._schema.triples(link))
        between = [t for t in typed if joins(left, link.direction, right, t.start, t.end)]
        triples = [*typed] if link.interval or not between else between
        return [(frozenset([triple.type]), typed[triple]) for triple in triples]


def _is_misspelt(word: str, keys: Collection[str]) -> bool:
    """Where any key may come to be, one that is all but a stored key is still a slip."""
    nearest = word not in keys and nearest_name(word, keys, Likeness.MISTYPED)
    return bool(nearest and not differ_in_digits(word, nearest))
