"""The nodes of a pattern that few nodes of the graph can fill, and so are best to start from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from nearmatch.cypher.pattern import Direction, Node
from nearmatch.cypher.rendering import any_of, render_relationship, render_where
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.narrowing import narrow_node, narrow_relationship
from nearmatch.plan.questions import Key, conditions_of, key_of, name_of
from nearmatch.schema.reachability import Places
from nearmatch.schema.summary import Labels, Side

MAX_IDS = 2000
"""The most ids in a start."""
_SAMPLE_SIZE = 1000
_MAX_LABELS = 4


class Start(NamedTuple):
    """A node of the pattern, and nodes that may stand there."""

    node: Node
    ids: Mapping[str, Labels]
    is_whole: bool = True
    """Whether no other node may. If not, these are a sample."""
    is_filtered: bool = False
    """Whether they pass all the conditions that read this node alone and have no subquery."""


class Seed(NamedTuple):
    """A query for the ids of a start, by their labels, cut off just past MAX_IDS."""

    node: Node
    cypher: str
    size: int
    """How many nodes or relationships Neo4j may have to look at, by the summary."""
    is_filtered: bool = False
    is_sample: bool = False

    def start(self, ids: Mapping[str, Labels]) -> Start:
        return Start(self.node, ids, len(ids) <= MAX_IDS and not self.is_sample, self.is_filtered)


def filtered_seeds(form: NormalForm) -> list[Seed]:
    """Return a seed for each node with conditions of its own, the cheapest first.

    A subquery is left to the walk, which has it run for only the nodes that it reaches.
    """
    conditions, seeds, summary = list(conditions_of(form)), dict[Key, Seed](), form.summary
    for node, places in _nodes(form):
        name = name_of(key := key_of(node))
        own = [each for each in conditions if each.keys == {key} and not each.has_subquery]
        if own and key not in seeds:
            labels, tests = _labels(form, node, places), [f"({each.text})" for each in own]
            indexed = {property for label, property in summary.indexes if [label] == labels}
            is_indexed = any(each.properties & indexed for each in own)
            cypher = _ids(form, f"({name}{any_of(labels)}){render_where(tests)}", name)
            size = 0 if is_indexed else summary.count_nodes(places)
            seeds[key] = Seed(node, cypher, size, is_filtered=True)
    return sorted(seeds.values(), key=lambda seed: seed.size)


def plain_seed(form: NormalForm) -> Seed:
    """Return a seed that needs no condition: an end of the rarest hop, or else the rarest node."""
    summary = form.summary
    hops = [
        (path, options, at, hop.sides)
        for path, options in zip(form.paths, form.options, strict=True)
        for at, hop in enumerate(options.hops)
        if hop.sides is not None
    ]
    if not hops:
        node, places = min(_nodes(form), key=lambda each: summary.count_nodes(each[1]))
        cypher = _ids(form, f"(n{any_of(_labels(form, node, places))})", "n")
        return Seed(node, cypher, summary.count_nodes(places))
    path, options, at, sides = min(hops, key=lambda hop: summary.count_relationships(hop[-1]))
    ends, link = path.nodes[at : at + 2], path.relationships[at]
    if (size := summary.count_relationships(sides)) > MAX_IDS:
        return _sample(form, ends, sides)._replace(size=size)
    link = narrow_relationship(link, options.hops[at]) if form.exact else link
    arrow = render_relationship(link.direction, types=any_of(sorted(link.types)))
    left, right = (
        any_of(_labels(form, *end)) for end in zip(ends, options.places[at:], strict=False)
    )
    return Seed(ends[0], _ids(form, f"(n{left}){arrow}({right})", "n"), size)


def rare_starts(form: NormalForm) -> Iterator[Start]:
    """Yield both ends of each hop that only the summary's rare triples can fill."""
    rare = form.summary.rare if form.exact else {}
    for path, options in zip(form.paths, form.options, strict=True):
        for index, hop in enumerate(options.hops):
            if hop.sides and all(side.triple in rare for side in hop.sides):
                for node, is_left in zip(path.nodes[index:], (True, False), strict=False):
                    ids: dict[str, Labels] = {}
                    for triple, is_start in sorted(hop.sides, key=_by_name):
                        starts, ends = rare[triple]
                        own = (starts, triple.start) if is_start == is_left else (ends, triple.end)
                        ids |= dict.fromkeys(*own)
                    yield Start(node, ids)


def rare_cases(form: NormalForm) -> list[tuple[NormalForm, Start]]:
    """Split a query into cases that each have a rare hop to start from, if that can be done."""
    for cases in form.splits() if form.exact and form.summary.rare else ():
        starts = [merged(rare_starts(case)) for case in cases]
        if all(starts):
            return [(case, own[0]) for case, own in zip(cases, starts, strict=True)]
    return []


def merged(starts: Iterable[Start]) -> list[Start]:
    """Intersect the whole starts at the same node, and return them by their number of ids."""
    by_node: dict[object, Start] = {}
    for start in starts:
        if earlier := by_node.get(key := key_of(start.node)):
            ids = {id: labels for id, labels in start.ids.items() if id in earlier.ids}
            start = start._replace(ids=ids, is_filtered=start.is_filtered or earlier.is_filtered)
        by_node[key] = start
    return sorted(by_node.values(), key=lambda start: len(start.ids))


def _sample(form: NormalForm, ends: Sequence[Node], sides: Iterable[Side]) -> Seed:
    """Sample a hop's largest triple, so that the text serves every query that has it.

    The end with more nodes is taken, since it has the fewer relationships at each.
    """
    summary = form.summary
    triple, is_start = max(
        sorted(sides, key=_by_name), key=lambda s: summary.count_relationships([s])
    )
    takes_start = summary.count_nodes([triple.start]) >= summary.count_nodes([triple.end])
    start, end = (any_of(sorted(labels)[:1]) for labels in (triple.start, triple.end))
    arrow = render_relationship(Direction.RIGHT, types=any_of([triple.type]))
    pattern = f"(n{start}){arrow}({end})" if takes_start else f"({start}){arrow}(n{end})"
    node = ends[0] if takes_start == is_start else ends[1]
    return Seed(node, _ids(form, pattern, "n", _SAMPLE_SIZE), 0, is_sample=True)


def _by_name(side: Side) -> tuple[object, ...]:
    """Every broker must walk in the same order, which that of a set is not."""
    start, name, end = side.triple
    return name, sorted(start), sorted(end), side.is_start


def _nodes(form: NormalForm) -> Iterator[tuple[Node, Places]]:
    for path, options in zip(form.paths, form.options, strict=True):
        yield from zip(path.nodes, options.places, strict=True)


def _labels(form: NormalForm, node: Node, places: Places) -> list[str]:
    """Return a few labels of which the node must have one, or none if there are no such."""
    summary = form.summary

    def rarest(labels: Iterable[str]) -> str:
        return min(
            labels, key=lambda each: (summary.count_nodes(summary.places_of.get(each, ())), each)
        )

    if labels := (narrow_node(node, places) if form.exact else node).labels:
        return [rarest(labels)]
    is_few = form.exact and all(places) and len(places) <= _MAX_LABELS
    return sorted(set(map(rarest, places))) if is_few else []


def _ids(form: NormalForm, pattern: str, name: str, limit: int = MAX_IDS + 1) -> str:
    ending = f"LIMIT {limit} RETURN labels({name}), collect(elementId({name}))"
    return f"{form.query.options}MATCH {pattern}\nWITH DISTINCT {name} {ending}"
