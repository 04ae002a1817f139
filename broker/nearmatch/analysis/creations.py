"""What statements create, and the summary of a graph that has it."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from nearmatch.cypher.bindings import Binding, Bindings
from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.holes import is_unknown
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.pattern import Direction, Element, Node, Relationship
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.writes import ANY_KEY, Writes
from nearmatch.runtime.errors import TooLargeError
from nearmatch.schema.summary import Group, Labels, Summary, Triple
from nearmatch_client.protocol import NewNodes, NewRelationships

Creation = NewNodes | NewRelationships

_MAX_WORK, _PER_GROUP = 10_000_000, 50
"""Names that are compared or copied, and how many of them a new group counts for."""
_NEW = Group(1, frozenset())


def find_creations(source: Source, reading: Query, writes: Writes) -> Iterator[Creation]:
    """Yield what a statement creates. `reading` is the statement restated as a read."""
    bindings, starts = Bindings(reading), [pattern.start for pattern in writes.patterns]

    def is_created(element: Element) -> bool:
        span = source.outward(element.span)
        index = bisect_right(starts, span.start)
        return bool(index) and writes.patterns[index - 1].holds(span)

    for element in filter(is_created, reading.find(Element)):
        assert isinstance(element, Node | Relationship)
        if (binding := bindings.of(element)).elements[0] is element:
            keys = [entry.key for entry in element.properties]
            yield from _of(binding, (), keys, is_new=True)
    variables = {source.outward(variable.span): variable for variable in reading.find(Variable)}
    for span, labels, set_keys in writes.assignments:
        if isinstance(owner := span in variables and bindings.source(variables[span]), Binding):
            yield from _of(owner, labels, set_keys, is_new=is_created(owner.elements[0]))
        else:  # It may be any node or relationship.
            yield NewNodes(labels=_known(labels), keys=_keys(set_keys), matched=[])
            yield NewRelationships(start=[], types=[], end=[], keys=_keys(set_keys), matched=True)


def _of(
    binding: Binding, labels: Iterable[str], keys: Iterable[str], *, is_new: bool
) -> Iterator[Creation]:
    if binding.is_node:
        own = _labels(binding)
        given = _known([*labels, *own] if is_new else labels)
        yield NewNodes(labels=given, keys=_keys(keys), matched=None if is_new else own)
        return
    for hop in binding.all_hops[:1]:
        link, left, right = hop.relationship, _labels(hop.left), _labels(hop.right)
        start, end = (right, left) if link.direction is Direction.LEFT else (left, right)
        yield NewRelationships(
            start=start, types=_known(link.types), end=end, keys=_keys(keys), matched=not is_new
        )


def _labels(node: Binding) -> list[str]:
    return _known(label for e in node.elements if isinstance(e, Node) for label in e.labels)


def _known(names: Iterable[str]) -> list[str]:
    return sorted({name for name in names if not is_unknown(name)})


def _keys(keys: Iterable[str]) -> list[str]:
    return sorted({ANY_KEY if is_unknown(key) else key for key in keys})


class Forecast:
    """Tells what a graph will hold. It keeps the last answer, which is soon asked for again."""

    def __init__(self) -> None:
        self._last: tuple[Summary, Sequence[Creation], Summary] | None = None

    def of(self, summary: Summary, creations: Sequence[Creation]) -> Summary:
        if not creations:
            return summary
        if not (self._last and self._last[0] is summary and self._last[1] == creations):
            self._last = summary, creations, _with_creations(summary, creations)
        return self._last[2]


def _with_creations(summary: Summary, creations: Collection[Creation]) -> Summary:
    """Return the summary once all is created. In doubt it has too much, and never too little."""
    graph = _Groups(dict(summary.nodes), dict(summary.relationships))
    nodes = [new for new in creations if isinstance(new, NewNodes)]
    links = [new for new in creations if isinstance(new, NewRelationships)]
    for new in (new for new in nodes if new.matched is None):
        graph.nodes.setdefault(frozenset(new.labels), _NEW)
    graph.add_labels([new for new in nodes if new.matched is not None and new.labels])
    for new in nodes:
        graph.add_keys(new)
    for link in sorted(links, key=lambda link: link.matched):
        graph.add_relationships(link)
    types = tuple(dict.fromkeys([*summary.types, *(triple.type for triple in graph.links)]))
    return replace(summary, types=types, nodes=graph.nodes, relationships=graph.links)


@dataclass
class _Groups:
    nodes: dict[Labels, Group]
    links: dict[Triple, Group]
    work: int = 0

    def add_labels(self, changes: Iterable[NewNodes]) -> None:
        """Give each place a twin with all the labels that it may gain, and all that it has."""
        twins: dict[Labels, Labels] = {}
        for new in changes:
            for place in self._having(new.matched or ()):
                twins[place] = twins.get(place, place).union(new.labels)
                self._charge(len(twins[place]))
        for place, twin in twins.items():
            group = self.nodes[place]
            keys = {*group.keys, ANY_KEY} if group.has_any_key else group.keys
            self.nodes[twin] = self._with(self.nodes.get(twin, _NEW), keys)
        for (start, name, end), group in list(self.links.items()):
            for ends in product({start, twins.get(start, start)}, {end, twins.get(end, end)}):
                self.links.setdefault(Triple(ends[0], name, ends[1]), group)

    def add_keys(self, new: NewNodes) -> None:
        labels = [*new.labels, *(new.matched or ())]
        is_bare = new.matched is None and not labels
        for place in [frozenset[str]()] if is_bare else self._having(labels):
            self.nodes[place] = self._with(self.nodes[place], new.keys)

    def add_relationships(self, new: NewRelationships) -> None:
        triples: Iterable[Triple]
        if new.matched:
            self._charge(len(self.links) * (len(new.types) + 1))
            triples = [triple for triple in self.links if triple.type in new.types or not new.types]
        else:
            starts, ends = self._having(new.start), self._having(new.end)
            triples = map(Triple._make, product(starts, new.types, ends))
        for triple in triples:
            self.links[triple] = self._with(self.links.get(triple, _NEW), new.keys)

    def _having(self, labels: Iterable[str]) -> list[Labels]:
        """Labels that no node has are a fault of their own, and may have been meant for any."""
        wanted = frozenset(labels)
        self._charge(len(self.nodes) * (len(wanted) + 1))
        return [place for place in self.nodes if wanted <= place] or list(self.nodes)

    def _with(self, group: Group, keys: Collection[str]) -> Group:
        self._charge(_PER_GROUP + len(group.keys) + len(keys))
        has_any_key = group.has_any_key or ANY_KEY in keys
        return replace(group, keys=group.keys.union(keys) - {ANY_KEY}, has_any_key=has_any_key)

    def _charge(self, work: int) -> None:
        """A request names what is created, and must not hold up the broker with it."""
        self.work += work
        if self.work > _MAX_WORK:
            raise TooLargeError("The statements create too many kinds of node and relationship.")
