from collections.abc import Iterator

from nearmatch.cypher.pattern import Node, Pattern, Relationship
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Context, Edit


def insert_hop(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Put a new node and an undirected relationship of any type on one side of a node.

    After `(a)`, `(a)-[:R]->(b)` becomes `(a)-[:T]-()-[:R]->(b)`.
    """
    for path in pattern.paths:
        if path.rigid:
            continue
        for number, node in enumerate(path.nodes):
            index = 2 * number
            left, right = Span(node.span.start, node.span.start), Span(node.span.end, node.span.end)
            for name in context.summary.types:
                hop = Node(span=left), Relationship(span=left, types=(name,))
                before = path.spliced(index, index, *hop)
                yield Edit(path, before, f"inserted a :{name} hop before {node.name}", node.span)
                hop = Node(span=right), Relationship(span=right, types=(name,))
                after = path.spliced(index + 1, index + 1, *reversed(hop))
                yield Edit(path, after, f"inserted a :{name} hop after {node.name}", node.span)
