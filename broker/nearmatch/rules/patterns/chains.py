"""Write two hops that share a node, to ask about them apart from the rest of their query."""

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.rendering import all_of, any_of, render_node, render_relationship


def is_plain(hop: Hop) -> bool:
    """Whether it is one required relationship, of a type that is named."""
    is_single = not (hop.relationship.interval or hop.path.repeat)
    return hop.polarity is Polarity.REQUIRED and is_single and bool(hop.relationship.types)


def chain_from(analysed: AnalysedQuery, start: Binding, hop: Hop, end: str | None = None) -> str:
    """Write a hop from one of its nodes, which is called `n`, with no filter."""
    link, is_forward = hop.relationship, hop.left is start
    near, far = (
        all_of(sorted(analysed.inference.labels(node)))
        for node in (start, hop.right if is_forward else hop.left)
    )
    direction = link.direction if is_forward else link.direction.opposite
    arrow = render_relationship(direction, types=any_of(link.types))
    return f"{render_node('n', near)}{arrow}{render_node(end, far)}"
