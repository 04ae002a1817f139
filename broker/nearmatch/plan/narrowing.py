"""Add to a node or a relationship what the summary implies of it, and tests of a plan's own."""

from collections.abc import Iterable
from dataclasses import replace

from nearmatch.cypher.pattern import Node, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import all_of, render_node, render_relationship, render_where
from nearmatch.schema.pruning import HopOptions
from nearmatch.schema.reachability import Places


def narrow_node(node: Node, places: Places) -> Node:
    """Add the labels that all of a node's places have. No label is ever taken away."""
    if node.label_expression or not places:
        return node
    return replace(node, labels=tuple(frozenset.intersection(*places)))


def narrow_relationship(relationship: Relationship, hop: HopOptions) -> Relationship:
    """Leave a relationship only the types and the direction that it can have."""
    if relationship.interval or not hop.ways:
        return relationship
    types, sides = map(set, zip(*hop.ways, strict=True))
    direction = sides.pop() if len(sides) == 1 else relationship.direction
    return replace(relationship, types=tuple(types), label_expression=None, direction=direction)


def with_tests(element: Node | Relationship, tests: Iterable[str] = ()) -> str:
    """Write a node, or a relationship without a quantifier, with `tests` added to its WHERE."""
    conditions = [*([element.where.expression.text] if element.where else ()), *tests]
    if isinstance(element, Node) and element.variable:
        # Neo4j refuses `:A:B` in a clause that has `:A&B` or `:!A`, and the other way round.
        labels = sorted(set(element.labels))
        conditions += (quote_name(element.variable) + all_of([label]) for label in labels[1:])
        element = replace(element, labels=tuple(labels[:1]))
    shape = replace(element, where=None).shape
    where = render_where([f"({condition})" for condition in conditions])
    if isinstance(element, Node):
        return render_node(element.variable, shape, where)
    return render_relationship(element.direction, element.variable, shape, filters=where)
