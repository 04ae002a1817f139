"""Print the changes to a query's paths as splices.

Whatever an element lacks in its new version is cut from the text: a label, a type, a direction or
an entry of its map. `Removals` names the rest of what goes.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

from nearmatch.cypher.expressions import Expression
from nearmatch.cypher.pattern import Condition, Direction, Node, Path, Relationship, variables_used
from nearmatch.cypher.rendering import any_of, render_node, render_relationship
from nearmatch.cypher.splices import Splice, cut_conjuncts, cut_items
from nearmatch.cypher.syntax import Match, OpaqueClause
from nearmatch.cypher.tokens import Span


@dataclass(frozen=True)
class Removals:
    """What goes from a clause, although the new versions of its paths still hold it."""

    spans: frozenset[Span] = frozenset()
    """The nodes, relationships and conjuncts that are deleted."""
    variables: frozenset[str] = frozenset()
    """The variables that are no longer bound. A filter that reads one of them goes too."""

    def takes(self, expression: Expression) -> bool:
        return expression.span in self.spans or not self.variables.isdisjoint(expression.uses)

    def takes_all_of(self, path: Path | OpaqueClause) -> bool:
        return isinstance(path, Path) and all(node.span in self.spans for node in path.nodes)


NO_REMOVALS = Removals()


def unbind(path: Path, deleted: frozenset[Span]) -> Path:
    """Take the variables from a path's deleted elements, so that they count as lost."""
    if not any(element.span in deleted for element in path.elements):
        return path
    elements = tuple(replace(e, variable=None) if e.span in deleted else e for e in path.elements)
    variable = None if Removals(deleted).takes_all_of(path) else path.variable
    return replace(path, elements=elements, variable=variable)


def cut_whole_paths(clause: Match, removals: Removals) -> Iterator[Splice]:
    """Cut the paths that have no node left. A MATCH with no path becomes `WITH *`."""
    if not any(map(removals.takes_all_of, clause.paths)):
        return
    paths: list[Path | OpaqueClause] = [*clause.paths, *clause.fixed_paths]
    paths.sort(key=lambda path: path.span)
    spans = [path.whole if isinstance(path, Path) else path.span for path in paths]
    kept = [not removals.takes_all_of(path) for path in paths]
    if any(kept):
        yield from cut_items(spans, kept, clause.span)
    else:
        yield Splice(clause.span.start, spans[-1].end, "WITH *")


def print_path(
    written: Path, edited: Path, removals: Removals, named: Mapping[int, str]
) -> Iterator[Splice]:
    """Turn a path as written into its edited version.

    `named` gives the variables of inserted nodes, by their ids.
    """
    reads_lost = removals.variables and removals.variables & variables_used(edited.elements)
    if edited is written and not (reads_lost or removals.spans):
        return
    if edited.repeat != written.repeat and edited.repeat_span:
        yield Splice(*edited.repeat_span, str(edited.repeat))
    yield from _cut_elements(written, removals.spans)
    survivors = {element.span: element for element in edited.elements if not element.inserted}
    for old in written.elements:
        if new := survivors.get(old.span):
            yield from print_element(old, new, removals)
        else:
            yield Splice(*old.span)
    position = edited.span.start
    for element in edited.elements:
        if not element.inserted:
            position = element.span.end
        elif isinstance(element, Node):
            yield Splice(position, position, render_node(named.get(id(element)), element.shape))
        else:
            text = render_relationship(element.direction, types=element.shape)
            yield Splice(position, position, text)


def print_element(
    old: Node | Relationship,
    new: Node | Relationship,
    removals: Removals = NO_REMOVALS,
) -> Iterator[Splice]:
    """Turn a node or a relationship as written into its edited version."""
    layout = old.layout
    if old.label_expression and not new.label_expression and layout.all_names:
        yield Splice(*layout.all_names)
    if isinstance(old, Node) and isinstance(new, Node) and layout.all_names:
        kept = [label in new.labels for label in old.labels]
        yield from cut_items(layout.names, kept, layout.all_names)
    if isinstance(old, Relationship) and isinstance(new, Relationship):
        yield from _print_relationship(old, new)
    if layout.map:
        kept = [p in new.properties and not removals.takes(p.value) for p in old.properties]
        yield from cut_items([entry.span for entry in old.properties], kept, layout.map)
    yield from print_condition(old.where, removals)


def print_condition(where: Condition | None, removals: Removals) -> Iterator[Splice]:
    if where and removals != NO_REMOVALS:
        yield from cut_conjuncts(where, removals.takes)


def _cut_elements(path: Path, deleted: frozenset[Span]) -> Iterator[Splice]:
    """Cut each run of deleted elements. One in the middle splits the path in two."""
    for is_deleted, run in groupby((e.span for e in path.elements), deleted.__contains__):
        if is_deleted:
            spans = list(run)
            start, end = spans[0].start, spans[-1].end
            is_inner = path.span.start < start and end < path.span.end
            yield Splice(start, end, ", " if is_inner else "")


def _print_relationship(old: Relationship, new: Relationship) -> Iterator[Splice]:
    layout = old.layout
    if new.types and new.types != old.types:
        types = any_of(new.types).removeprefix(":")
        yield Splice(layout.names[0].start, layout.names[-1].end, types)
    elif old.types and not new.types and layout.all_names:
        yield Splice(*layout.all_names)
    if new.interval != old.interval and layout.interval:
        yield Splice(*layout.interval, str(new.interval))
    if new.direction is not old.direction:
        yield from _point(old, new.direction)


def _point(relationship: Relationship, direction: Direction) -> Iterator[Splice]:
    """Make an arrow point in `direction`."""
    assert relationship.arrow is not None
    left_head, first_line, last_line, right_head = relationship.arrow
    yield from (Splice(*head) for head in (left_head, right_head) if head)
    if direction is Direction.LEFT:
        yield Splice(first_line.start, first_line.start, "<")
    elif direction is Direction.RIGHT:
        yield Splice(last_line.end, last_line.end, ">")
