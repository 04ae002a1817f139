"""Tell the printer which of its constraints a relaxation deletes from a query."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from nearmatch.cypher.pattern import Direction, Node, Pattern, Relationship
from nearmatch.cypher.printer import Rewrite, print_rewrite
from nearmatch.cypher.syntax import required_paths
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import ConstraintKind, ConstraintSet, MatchStage


def print_part(stage: MatchStage, part: ConstraintSet) -> Rewrite | None:
    """Print the query with only `part` of a stage. Return None if that leaves it no column."""
    gone: dict[ConstraintKind, set[Span]] = defaultdict(set)
    for constraint in stage.whole - part:
        gone[constraint.kind].update(constraint.spans)
    paths = (
        replace(path, elements=tuple(_loosen(element, gone) for element in path.elements))
        for path in stage.query.pattern.paths
    )
    hops = gone[ConstraintKind.HOP]
    deleted = frozenset(_stranded_nodes(stage, hops)).union(
        hops, gone[ConstraintKind.NODE], gone[ConstraintKind.PREDICATE]
    )
    return print_rewrite(stage.query, Pattern(tuple(paths)), deleted)


def _loosen(
    element: Node | Relationship, gone: Mapping[ConstraintKind, set[Span]]
) -> Node | Relationship:
    """Return an element without its deleted labels, type, direction and entries."""
    layout, labels = element.layout, gone[ConstraintKind.LABEL]
    for entry in element.properties:
        if entry.span in gone[ConstraintKind.PREDICATE]:
            element = element.without_property(entry)
    if isinstance(element, Relationship):
        if layout.all_names in gone[ConstraintKind.TYPE]:
            element = replace(element, types=(), label_expression=None)
        if element.span in gone[ConstraintKind.DIRECTION]:
            element = replace(element, direction=Direction.EITHER)
    elif layout.all_names and any(map(layout.all_names.holds, labels)):
        written = zip(element.labels, layout.names, strict=True)
        kept = tuple(label for label, span in written if span not in labels)
        element = replace(element, labels=kept, label_expression=None)
    return element


def _stranded_nodes(stage: MatchStage, deleted_hops: set[Span]) -> Iterator[Span]:
    """Yield the bare nodes that lose all their hops, and only repeat an earlier variable."""
    repeats = {span for node in stage.nodes() for span in node.spans[1:]}
    for path in required_paths(stage.branch):
        for index, node in enumerate(path.nodes):
            hops = {hop.span for hop in path.relationships[max(index - 1, 0) : index + 1]}
            is_idle = node.span in repeats and not (node.shape or path.variable)
            if is_idle and hops and hops <= deleted_hops:
                yield node.span
