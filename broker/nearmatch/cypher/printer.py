"""Print a pattern back into its query, changing only the text that must change."""

from collections.abc import Iterator
from dataclasses import dataclass

from nearmatch.cypher.origins import from_origin
from nearmatch.cypher.path_printer import (
    NO_REMOVALS,
    Removals,
    cut_whole_paths,
    print_condition,
    print_path,
    unbind,
)
from nearmatch.cypher.pattern import Pattern
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.revisions import settle
from nearmatch.cypher.scopes import Carry, Stage, follow, fresh_names
from nearmatch.cypher.splices import Splice, apply, cut_items
from nearmatch.cypher.syntax import Match, OpaqueClause, Projection, Query
from nearmatch.cypher.tokens import Span


@dataclass(frozen=True)
class Rewrite:
    """The text of an edited query, and what is known about its rows before it runs."""

    cypher: str
    splices: tuple[Splice, ...]
    """The changes that turn the query as written into `cypher`."""
    nulled: frozenset[str]
    """The columns that used a removed variable."""
    added: tuple[str, ...]
    """The extra last columns, which hold inserted nodes."""
    aggregates: bool
    ungrouped: bool
    """Whether it may return a row although nothing matched."""
    row_per_match: bool
    """Whether it returns exactly one row for each match."""


def print_rewrite(
    query: Query,
    pattern: Pattern,
    deleted: frozenset[Span] = frozenset(),
    carry: Carry = Carry.ENDS,
) -> Rewrite | None:
    """Print a query with an edited pattern, and without the parts whose spans are `deleted`.

    Those parts may be nodes, relationships and conjuncts. Whatever reads a variable that is no
    longer bound goes too. Return None if no column is left, or if such a reader cannot be cut.
    """
    if deleted:
        pattern = Pattern(tuple(unbind(path, deleted) for path in pattern.paths))
    # The other side of a UNION has no value for an extra column.
    is_alone = len(query.branches) == 1
    branches = [
        follow(query, b, pattern, carry if is_alone else Carry.NONE) for b in query.branches
    ]
    stages = {stage.clause: stage for branch in branches for stage in branch}.values()
    ends = [branch[-1] for branch in branches]
    if not all(map(_can_stand, stages)) or not all(map(_returns_something, ends)):
        return None
    changes = [splice for stage in stages for splice in print_stage(query, stage, deleted)]
    splices = settle(query, [*changes, *print_inner_paths(query, pattern)])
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
        row_per_match=is_alone and passes_all and not ungrouped,
    )


def print_stage(
    query: Query, stage: Stage, deleted: frozenset[Span] = frozenset()
) -> Iterator[Splice]:
    """Yield the changes to one top-level clause."""
    clause = stage.clause
    if isinstance(clause, Match):
        removals = Removals(deleted, stage.lost)
        yield from cut_whole_paths(clause, removals)
        for written, edited in zip(clause.paths, stage.paths, strict=True):
            yield from print_path(written, edited, removals, stage.named)
        yield from print_condition(clause.where, removals)
    elif isinstance(clause, Projection):
        yield from _print_projection(query, clause, stage, deleted)
    elif not stage.keeps(clause):
        yield Splice(_end_of_token_before(query, clause), clause.span.end)


def print_inner_paths(query: Query, pattern: Pattern) -> Iterator[Splice]:
    """Yield the changes to the paths that stand in no top-level MATCH."""
    for written in query.inner_paths:
        yield from print_path(written, pattern.version_of(written), NO_REMOVALS, {})


def _can_stand(stage: Stage) -> bool:
    """Whether all that reads a lost variable can be cut. A group or label expression cannot."""
    if isinstance(stage.clause, OpaqueClause):
        return stage.clause.is_removable or stage.keeps(stage.clause)
    if isinstance(stage.clause, Projection):
        return not stage.clause.unknown or stage.keeps(stage.clause.unknown)
    expressions = [
        e.label_expression for path in stage.paths for e in path.elements if e.label_expression
    ]
    return all(map(stage.keeps, stage.clause.fixed_paths)) and all(map(stage.keeps, expressions))


def _returns_something(end: Stage) -> bool:
    starred = isinstance(end.clause, Projection) and end.clause.star and end.scope - end.lost
    return bool(starred or end.items or end.carried)


def _end_of_token_before(query: Query, clause: OpaqueClause) -> int:
    return max(token.end for token in query.tokens if token.end <= clause.span.start)


def _print_projection(
    query: Query, clause: Projection, stage: Stage, deleted: frozenset[Span]
) -> Iterator[Splice]:
    start, end = clause.columns
    keys = clause.grouping.keys if clause.grouping else ()
    if clause.grouping:
        yield from cut_items(
            [k.span for k in keys], [*map(stage.keeps, keys)], clause.grouping.span
        )
    is_grouped = clause.distinct or stage.aggregates or any(map(stage.keeps, keys))
    if (clause.aggregates or keys) and not is_grouped:
        # The last aggregate is gone, but there should still be one row for each group.
        yield Splice(clause.quantifier.start if clause.quantifier else start, start, "DISTINCT ")
    yield from _print_return(clause, stage) if clause.returns else _print_with(query, clause, stage)
    if stage.carried and (clause.returns or not clause.star):
        yield Splice(end, end, "".join(f", {name}" for name in stage.carried))
    # ORDER BY and WHERE see the new columns, and the earlier variables that those do not hide.
    lost = (stage.lost - {item.name for item in stage.items}) | stage.lost_columns
    if order := clause.order:
        kept = [lost.isdisjoint(key.uses) for key in order.keys]
        yield from cut_items([key.span for key in order.keys], kept, order.span)
    yield from print_condition(clause.where, Removals(deleted, lost))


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
    """Cut the lost columns rather than null them, so that a later MATCH can bind them afresh."""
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
