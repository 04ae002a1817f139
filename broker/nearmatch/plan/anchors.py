"""The nodes of a pattern that few nodes of the graph can fill, and so are best to start from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from nearmatch.cypher.pattern import Node
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.plan.forms import Form
from nearmatch.plan.rendering import narrow_node, render

MAX_IDS = 2000
"""Past this many, Neo4j does better to choose its own start."""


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
    """Gives the list of ids, cut off just past MOST_IDS."""
    node: Node = field(compare=False)


def find_anchors(form: Form) -> Iterator[Anchor]:
    for path, fit in zip(form.paths, form.fits, strict=True):
        for node, places in zip(path.nodes, fit.places, strict=True):
            if cypher := _filtered(form, narrow_node(node, places) if form.exact else node):
                yield Anchor(cypher, node)


def rare_starts(form: Form) -> Iterator[Start]:
    """Both ends of each hop that only the summary's rare triples can fill."""
    rare = form.summary.rare if form.exact else {}
    for path, fit in zip(form.paths, form.fits, strict=True):
        for index, crossing in enumerate(fit.crossings):
            if crossing.sides and all(side.triple in rare for side in crossing.sides):
                ends = [
                    rare[triple][:: 1 if is_start else -1] for triple, is_start in crossing.sides
                ]
                for node, ids in zip(path.nodes[index:], zip(*ends, strict=True), strict=False):
                    yield Start(node, frozenset().union(*ids))


def rare_cases(form: Form) -> list[tuple[Form, Start]]:
    """If every match has a rare hop, but not the same one, cases that each have a start."""
    for cases in form.splits() if form.exact and form.summary.rare else ():
        starts = [fewest(rare_starts(case)) for case in cases]
        if all(starts):
            return [(case, start) for case, start in zip(cases, starts, strict=True) if start]
    return []


def fewest(starts: Iterable[Start]) -> Start | None:
    """The node with the fewest candidates, once all that is known of each is put together."""
    merged: dict[int, Start] = {}
    for start in starts:
        earlier = merged.get(id(start.node), start)
        merged[id(start.node)] = start._replace(ids=start.ids & earlier.ids)
    return min(merged.values(), key=lambda start: len(start.ids), default=None)


def _filtered(form: Form, node: Node) -> str | None:
    bound = form.variables
    entries = tuple(entry for entry in node.properties if bound.isdisjoint(entry.value.uses))
    conditions = [node.where, *(match.where for match in form.matches)]
    conjuncts = (part for where in conditions if where for part in where.expression.split())
    tests = [part.text for part in conjuncts if part.uses & bound == {node.variable}]
    if not (entries or tests):
        return None
    variable = node.variable if node.variable and tests else next(fresh_names(form.query, "n"))
    pattern = render(replace(node, variable=variable, properties=entries, where=None), tests)
    name = quote_name(variable)
    return f"MATCH {pattern} WITH {name} LIMIT {MAX_IDS + 1} RETURN collect(elementId({name}))"
