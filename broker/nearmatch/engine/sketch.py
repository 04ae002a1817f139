"""The pattern of a diagnosis, as nodes and hops for a client to draw."""

from collections.abc import Sequence

from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.pattern import Direction
from nearmatch.diagnosis.constraints import Constraint, Kind, Stage
from nearmatch.diagnosis.rendering import spell_paths
from nearmatch_client import protocol


def sketch(
    stages: Sequence[tuple[Stage, Sequence[Constraint]]],
) -> tuple[list[protocol.SketchNode], list[protocol.SketchHop]]:
    """Each stage comes with its culprits."""
    nodes: list[protocol.SketchNode] = []
    hops: list[protocol.SketchHop] = []
    for stage, culprits in stages:
        places = {}
        filters = [c for c in stage.of(Kind.PREDICATE) if not any(o.link for o in c.needs)]
        for node in stage.of(Kind.NODE):
            places[min(node.names)] = len(nodes)
            own = [c for c in [*stage.of(Kind.LABEL), *filters] if node in c.needs]
            nodes.append(
                protocol.SketchNode(
                    text=spell_paths(stage, frozenset([node, *own]).difference(filters)),
                    filters=[as_written(c.text) for c in own if c in filters],
                    fails=any(c in culprits for c in own),
                )
            )
        for hop in stage.of(Kind.HOP):
            if link := hop.link:
                direction = link.relationship.direction
                ends = [link.left, link.right][:: -1 if direction is Direction.LEFT else 1]
                hops.append(
                    protocol.SketchHop(
                        text=link.relationship.name,
                        source=places[ends[0]],
                        target=places[ends[1]],
                        directed=direction is not Direction.EITHER,
                        fails=hop in culprits,
                    )
                )
    return nodes, hops
