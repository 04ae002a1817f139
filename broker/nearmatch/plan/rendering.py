"""Write out the nodes and relationships of a path afresh, with what the summary implies of them."""

from collections.abc import Iterable
from dataclasses import replace

from nearmatch.cypher.pattern import Node, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.schema.pruning import Crossing
from nearmatch.schema.reachability import Places


def narrow_node(node: Node, places: Places) -> Node:
    """Add the labels that all its places have. None is ever taken away."""
    if node.label_expression or not places:
        return node
    return replace(node, labels=tuple(frozenset.intersection(*places)))


def narrow_relationship(relationship: Relationship, crossing: Crossing) -> Relationship:
    """Leave it only the types and the direction that it can have."""
    if relationship.interval or not crossing.ways:
        return relationship
    types, sides = map(set, zip(*crossing.ways, strict=True))
    direction = sides.pop() if len(sides) == 1 else relationship.direction
    return replace(relationship, types=tuple(types), label_expression=None, direction=direction)


def render(element: Node | Relationship, tests: Iterable[str] = ()) -> str:
    """Spell a node, or a relationship without a quantifier, with `tests` added to its WHERE."""
    conditions = [*([element.where.expression.text] if element.where else ()), *tests]
    if isinstance(element, Node) and element.variable:
        # Neo4j refuses `:A:B` in a clause that has `:A&B` or `:!A`, and the other way round.
        labels = sorted(set(element.labels))
        conditions += (f"{quote_name(element.variable)}:{quote_name(name)}" for name in labels[1:])
        element = replace(element, labels=tuple(labels[:1]))
    body = quote_name(element.variable) if element.variable else ""
    # A variable is parted from an `IS Label` that follows it.
    body += f" {replace(element, where=None).shape}"
    if conditions:
        body += " WHERE " + " AND ".join(f"({condition})" for condition in conditions)
    if isinstance(element, Node):
        return f"({body})"
    left, right = element.direction.value
    return f"{left}[{body}]{right}"
