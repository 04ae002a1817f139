from collections.abc import Iterator
from typing import NamedTuple

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code
from nearmatch.cypher.bindings import Hop
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.rendering import all_of, any_of, render_node, render_relationship
from nearmatch.cypher.splices import Splice
from nearmatch.rules.grades import of_hop
from nearmatch.rules.names.renaming import commonness
from nearmatch.rules.rule import Change, explores
from nearmatch.schema.reachability import Link, Places

_MAX_OPTIONS = 12


class _Bridge(NamedTuple):
    """A new node with this label, and a relationship of this type from it to the far node."""

    label: str | None
    type: str


@explores(0.6, {Code.IMPOSSIBLE_HOP: of_hop})
def insert_missing_hop(analysed: AnalysedQuery) -> Iterator[Change]:
    """Insert a hop that the graph has between two nodes.

    `-[:PLACED]->(:Item)` becomes `-[:PLACED]->(:Order)-[:CONTAINS]->(:Item)`. It is a guess in an
    optional part.
    """
    for hop in analysed.bindings.hops:
        if not hop.path.shortest and analysed.schema.admitted(hop.relationship):
            options = [*_options(analysed, hop, after=True), *_options(analysed, hop, after=False)]
            yield from sorted(options, key=lambda r: (r.penalty, -r.tie_break, r.description))[
                :_MAX_OPTIONS
            ]


def _options(analysed: AnalysedQuery, hop: Hop, *, after: bool) -> Iterator[Change]:
    """The new hop stands after the relationship that was written, or before it."""
    near, far = analysed.inference.ends(hop)[:: 1 if after else -1]
    link = analysed.inference.link(hop.relationship)
    outwards = link if after else link._replace(direction=link.direction.opposite)
    middles = analysed.schema.cross(near, outwards)
    far_node, position = (
        (hop.right, hop.relationship.span.end) if after else (hop.left, hop.relationship.span.start)
    )
    for bridge, directions in _bridges(analysed, middles, far).items():
        direction = directions.pop() if len(directions) == 1 else Direction.EITHER
        pointing = direction if after else direction.opposite
        node = render_node(labels=all_of([bridge.label] if bridge.label else []))
        arrow = render_relationship(pointing, types=any_of([bridge.type]))
        text = node + arrow if after else arrow + node
        middle = middles & analysed.schema.labelled([bridge.label] if bridge.label else [])
        traffic = analysed.schema.traffic(middle, Link(frozenset([bridge.type]), direction), far)
        hint = likeness.suggests([far_node.variable, *analysed.aliases], bridge.type) == 1
        yield Change.nearby(
            hop.relationship.span,
            f"inserted {text} {'after' if after else 'before'} {hop.relationship.name}",
            [Splice(position, position, text)],
            hop.polarity,
            penalty=-hint,
            tie_break=commonness(traffic),
        )


def _bridges(
    analysed: AnalysedQuery, middles: Places, far: Places
) -> dict[_Bridge, set[Direction]]:
    """Each with the directions in which it runs, from the new node."""
    nodes = analysed.schema.summary.nodes
    bridges: dict[_Bridge, set[Direction]] = {}
    for start, name, end in analysed.schema.summary.relationships:
        for middle, other, direction in (
            (start, end, Direction.RIGHT),
            (end, start, Direction.LEFT),
        ):
            if middle in middles and other in far:
                # Of several labels, the commonest leaves out the fewest nodes.
                label = max(
                    sorted(middle),
                    key=lambda label: sum(
                        nodes[place].count for place in analysed.schema.labelled([label])
                    ),
                    default=None,
                )
                bridges.setdefault(_Bridge(label, name), set()).add(direction)
    return bridges
