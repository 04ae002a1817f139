from collections.abc import Iterator
from dataclasses import replace

from nearmatch.cypher.pattern import Node, Path, Pattern, Relationship
from nearmatch.cypher.tokens import Span
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


@edits_pattern(1.4, keeps=Keeps.NOTHING)
def insert_hop(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Add a node and an undirected hop of any one type: `(a)` becomes `(a)-[:T]-(v1)`."""
    for path in pattern.paths:
        if path.rigid:
            continue
        for number, node in enumerate(path.nodes):
            for side, position in (("before", node.span.start), ("after", node.span.end)):
                new, gap = (
                    Node(span=Span(position, position)),
                    Relationship(span=Span(position, position)),
                )
                for name in context.types_for(_insert(path, number, side, new, gap), gap):
                    longer = _insert(path, number, side, new, replace(gap, types=(name,)))
                    description = f"inserted a :{name} hop {side} {node.name}"
                    yield Edit(path, longer, description, node.span)


def _insert(path: Path, number: int, side: str, new: Node, link: Relationship) -> Path:
    index = 2 * number
    if side == "before":
        return path.spliced(index, index, new, link)
    return path.spliced(index + 1, index + 1, link, new)
