"""The nodes of a pattern that few nodes of the graph can fill, and so are best to start from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from nearmatch.cypher.pattern import Node
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.narrowing import narrow_node, with_tests

MAX_IDS = 2000
"""The most ids in a start. With more, Neo4j does better to choose its own."""


class Start(NamedTuple):
    """A node of the pattern, and the ids of all the nodes that may stand there."""

    node: Node
    ids: frozenset[str]
    is_shared: bool = False
    """Whether many rewrites start there."""


@dataclass(frozen=True)
class Anchor:
    """A node with a filter of its own. Many rewrites keep it, so it pays to find it once."""

    cypher: str
    """A query for the list of its ids, cut off just past MAX_IDS."""
    node: Node = field(compare=False)


def find_anchors(form: NormalForm) -> Iterator[Anchor]:
    for path, options in zip(form.paths, form.options, strict=True):
        for node, places in zip(path.nodes, options.places, strict=True):
            if cypher := _ids_query(form, narrow_node(node, places) if form.exact else node):
                yield Anchor(cypher, node)


def rare_starts(form: NormalForm) -> Iterator[Start]:
    """Yield both ends of each hop that only the summary's rare triples can fill."""
    rare = form.summary.rare if form.exact else {}
    for path, options in zip(form.paths, form.options, strict=True):
        for index, hop in enumerate(options.hops):
            if hop.sides and all(side.triple in rare for side in hop.sides):
                ends = [rare[triple][:: 1 if is_start else -1] for triple, is_start in hop.sides]
                for node, ids in zip(path.nodes[index:], zip(*ends, strict=True), strict=False):
                    yield Start(node, frozenset().union(*ids))


def rare_cases(form: NormalForm) -> list[tuple[NormalForm, Start]]:
    """Split a query into cases that each have a rare hop to start from, if that can be done."""
    for cases in form.splits() if form.exact and form.summary.rare else ():
        starts = [merged(rare_starts(case)) for case in cases]
        if all(starts):
            return [(case, own[0]) for case, own in zip(cases, starts, strict=True)]
    return []


def merged(starts: Iterable[Start]) -> list[Start]:
    """Intersect the starts at the same node, and return them by their number of ids."""
    by_node: dict[int, Start] = {}
    for start in starts:
        earlier = by_node.get(id(start.node), start)
        by_node[id(start.node)] = start._replace(ids=start.ids & earlier.ids)
    return sorted(by_node.values(), key=lambda start: len(start.ids))


def _ids_query(form: NormalForm, node: Node) -> str | None:
    """Return a query for the ids that a node's own filters allow, or None if it has none."""
    bound = form.variables
    entries = tuple(entry for entry in node.properties if bound.isdisjoint(entry.value.uses))
    conditions = [node.where, *(match.where for match in form.matches)]
    conjuncts = (part for where in conditions if where for part in where.expression.split())
    tests = [part.text for part in conjuncts if part.uses & bound == {node.variable}]
    if not (entries or tests):
        return None
    variable = node.variable if node.variable and tests else next(fresh_names(form.query, "n"))
    pattern = with_tests(replace(node, variable=variable, properties=entries, where=None), tests)
    name = quote_name(variable)
    ending = f"WITH {name} LIMIT {MAX_IDS + 1} RETURN collect(elementId({name}))"
    return f"{form.query.options}MATCH {pattern} {ending}"
