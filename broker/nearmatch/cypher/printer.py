"""Print a pattern back into its query, changing only the text that must change."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from nearmatch.cypher.origins import from_origin
from nearmatch.cypher.paths import variables_used
from nearmatch.cypher.pattern import (
    Condition,
    Node,
    Path,
    Pattern,
    Relationship,
    render_types,
)
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.revisions import settle
from nearmatch.cypher.scopes import Stage, follow, fresh_names
from nearmatch.cypher.splices import Splice, apply, cut_conjuncts, cut_items
from nearmatch.cypher.syntax import Match, OpaqueClause, Projection, Query
from nearmatch.cypher.tokens import Span


@dataclass(frozen=True)
class Rewrite:
    """A query with an edited pattern, and what there is to know about its rows."""

    cypher: str
    splices: tuple[Splice, ...]
    """What turns the query as written into `cypher`."""
    nulled: frozenset[str]
    """The columns that used a removed variable."""
    added: tuple[str, ...]
    """The extra last columns, which hold inserted nodes."""
    aggregates: bool
    ungrouped: bool
    """Whether it may return a row although nothing matched."""
    row_per_match: bool
    """Whether it returns exactly one row for each match."""


def print_rewrite(query: Query, pattern: Pattern, cuts: Iterable[Splice] = ()) -> Rewrite | None:
    """Return None if the pattern leaves nothing to return, or a part that cannot stand.

    `cuts` are made as well. In any list that they touch, they must take all that the pattern does.
    """
    # The other side of a UNION has no value for an extra column.
    carry = len(query.branches) == 1
    branches = [follow(query, branch, pattern, carry=carry) for branch in query.branches]
    stages = [stage for branch in branches for stage in branch]
    ends = [branch[-1] for branch in branches]
    if not all(map(_can_stand, stages)) or not all(map(_returns_something, ends)):
        return None
    changes = [splice for stage in stages for splice in print_stage(query, stage)]
    splices = settle(query, [*cuts, *changes, *print_inner_paths(query, pattern)])
    cypher = apply(query.text, splices)
    last, ungrouped = ends[0].clause, any(stage.ungrouped for stage in stages)
    passes_all = isinstance(last, Projection) and not (last.groups or last.sliced)
    return Rewrite(
        cypher=cypher,
        splices=tuple(from_origin(query, splices)),
        nulled=frozenset[str]().union(*(end.lost_columns for end in ends)),
        added=ends[0].carried,
        aggregates=any(stage.aggregates for stage in stages),
        ungrouped=ungrouped,
        row_per_match=carry and passes_all and not ungrouped,
    )


def print_stage(query: Query, stage: Stage) -> Iterator[Splice]:
    clause = stage.clause
    if isinstance(clause, Match):
        for written, path in zip(clause.paths, stage.paths, strict=True):
            yield from _print_path(written, path, stage.lost, stage.named)
        yield from _print_condition(clause.where, stage.lost)
    elif isinstance(clause, Projection):
        yield from _print_projection(query, clause, stage)
    elif not stage.keeps(clause):
        yield Splice(_end_of_token_before(query, clause), clause.span.end)


def print_inner_paths(query: Query, pattern: Pattern) -> Iterator[Splice]:
    for written in query.inner_paths:
        yield from _print_path(written, pattern.version_of(written), frozenset(), {})


def _can_stand(stage: Stage) -> bool:
    """Nothing can be cut from a group or a label expression that reads a lost variable."""
    if not isinstance(stage.clause, Match):
        return True
    formulas = [
        e.label_expression for path in stage.paths for e in path.elements if e.label_expression
    ]
    return all(map(stage.keeps, stage.clause.fixed_paths)) and all(map(stage.keeps, formulas))


def _returns_something(end: Stage) -> bool:
    starred = isinstance(end.clause, Projection) and end.clause.star and end.scope - end.lost
    return bool(starred or end.items or end.carried)


def _end_of_token_before(query: Query, clause: OpaqueClause) -> int:
    return max(token.end for token in query.tokens if token.end <= clause.span.start)


def _print_path(
    written: Path, path: Path, lost: frozenset[str], named: Mapping[int, str]
) -> Iterator[Splice]:
    if path is written and not (lost and lost & variables_used(path.elements)):
        return
    if path.repeat != written.repeat and path.repeat_span:
        yield Splice(*path.repeat_span, str(path.repeat))
    survivors = {element.span: element for element in path.elements if not element.inserted}
    for old in written.elements:
        if new := survivors.get(old.span):
            yield from _print_element(old, new, lost)
        else:
            yield Splice(*old.span)
    position = path.span.start
    for element in path.elements:
        if not element.inserted:
            position = element.span.end
        elif isinstance(element, Node):
            yield Splice(position, position, f"({named.get(id(element), '')}{element.shape})")
        else:
            left, right = element.direction.value
            yield Splice(position, position, f"{left}[{element.shape}]{right}")


def _print_element(
    old: Node | Relationship, new: Node | Relationship, lost: frozenset[str]
) -> Iterator[Splice]:
    names, all_names, interval, map_span, *_ = old.layout
    if isinstance(old, Node) and isinstance(new, Node) and all_names:
        yield from cut_items(names, [label in new.labels for label in old.labels], all_names)
    if old.label_expression and not new.label_expression and all_names:
        yield Splice(*all_names)
    if isinstance(old, Relationship) and isinstance(new, Relationship):
        if new.types != old.types:
            yield Splice(names[0].start, names[-1].end, render_types(new.types).removeprefix(":"))
        if new.interval != old.interval and interval:
            yield Splice(*interval, str(new.interval))
    if map_span:
        kept = [entry in new.properties and not lost & entry.value.uses for entry in old.properties]
        yield from cut_items([entry.span for entry in old.properties], kept, map_span)
    yield from _print_condition(old.where, lost)


def _print_condition(where: Condition | None, lost: frozenset[str]) -> Iterable[Splice]:
    return (
        cut_conjuncts(where, lambda part: not lost.isdisjoint(part.uses)) if where and lost else ()
    )


def _print_projection(query: Query, clause: Projection, stage: Stage) -> Iterator[Splice]:
    start, end = clause.columns
    if clause.groups and not (clause.distinct or stage.aggregates):
        # The last aggregate is gone, but there should still be one row for each group.
        yield Splice(start, start, "DISTINCT ")
    yield from _print_return(clause, stage) if clause.returns else _print_with(query, clause, stage)
    if stage.carried and (clause.returns or not clause.star):
        yield Splice(end, end, "".join(f", {name}" for name in stage.carried))
    # ORDER BY and WHERE see the new columns, and the earlier variables that those do not hide.
    lost = (stage.lost - {item.name for item in stage.items}) | stage.lost_columns
    if order := clause.order:
        kept = [lost.isdisjoint(key.uses) for key in order.keys]
        yield from cut_items([key.span for key in order.keys], kept, order.span)
    yield from _print_condition(clause.where, lost)


def _print_return(clause: Projection, stage: Stage) -> Iterator[Splice]:
    if clause.star and (stage.lost or stage.carried):
        # A star would leave out the lost columns, and sort the added ones in among the rest.
        names = sorted(stage.scope - {item.name for item in clause.items})
        columns = [_null(name) if name in stage.lost else quote_name(name) for name in names]
        if columns:
            yield Splice(*clause.star, ", ".join(columns))
        else:
            yield Splice(clause.star.start, clause.items[0].span.start)
    for item in clause.items:
        if not stage.keeps(item.expression):
            yield Splice(*item.span, _null(item.name))


def _print_with(query: Query, clause: Projection, stage: Stage) -> Iterator[Splice]:
    """Lost columns are cut rather than nulled, so that a later MATCH can bind them afresh."""
    spans: list[Span] = [item.span for item in clause.items]
    kept = [stage.keeps(item.expression) for item in clause.items]
    if clause.star:
        spans, kept = [clause.star, *spans], [True, *kept]
    if any(kept):
        yield from cut_items(spans, kept, clause.columns)
    else:
        yield Splice(*clause.columns, _null(next(fresh_names(query, "nothing"))))


def _null(name: str) -> str:
    return f"null AS {quote_name(name)}"
