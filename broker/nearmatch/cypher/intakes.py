"""Find the places where a query takes in all its matches, however few rows are asked of it.

Such an intake is an aggregate, a sort, or a path with no upper bound. Reading fewer rows does not
shorten its work, and Neo4j cannot always be made to stop, so it is sized before a rewrite is run.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import (
    Call,
    Expression,
    Nested,
    Subquery,
)
from nearmatch.cypher.loops import builds_list, loop_depth
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import (
    Branch,
    CallSubquery,
    Clause,
    Match,
    OptionalMatch,
    PathGroup,
    Projection,
    Query,
    expressions_of,
)
from nearmatch.cypher.tokens import Span, tokens_in

MAX_DEPTH = 100
"""The hops to which a path is followed while it is counted, so that the count takes no memory."""
_SHORTEST = frozenset(["ANY", "SHORTEST", "SHORTESTPATH", "ALLSHORTESTPATHS"])

Wrap = Callable[[str], str]
"""It turns the first clauses of a subquery into clauses that can run by themselves."""


class Intake(NamedTuple):
    matches: str
    """Clauses that lack a RETURN, and have a row for each match that is taken in."""
    is_path: bool = False
    """Whether the matches are the walks of a path with no upper bound."""


def intakes_of(query: Query) -> list[Intake]:
    """Return a query's intakes. The clauses of each hold only those that come before it."""
    finder = _Finder(query)
    found = (
        intake
        for branch in query.branches
        for intake in finder.find(branch, lambda clauses: query.options + clauses)
    )
    return list(dict.fromkeys(found))


class _Finder:
    def __init__(self, query: Query) -> None:
        self._query = query
        self._bounds = {match: list(self._bounds_of(match)) for match in _counted_matches(query)}

    @cached_property
    def _has_nested_loops(self) -> bool:
        return loop_depth(self._query) > 1

    def find(self, branch: Branch, wrap: Wrap) -> Iterator[Intake]:
        # A first clause takes in nothing, and the distinct ends of a path are not counted twice.
        counted: Clause | None = branch[0]
        for clause, following in zip(branch, [*branch[1:], None], strict=True):
            own = clause.inner[0][0] if isinstance(clause, OptionalMatch) else clause
            yield from self._find_in_subqueries(branch, own, wrap)
            if isinstance(own, Match) and self._bounds.get(own):
                walks = self._text(branch, clause.span.end)
                if ends := self._distinct_ends(own, following):
                    counted = following
                    yield Intake(wrap(f"{walks}\nWITH DISTINCT {ends}"))
                else:
                    yield Intake(wrap(walks), is_path=True)
            elif (
                isinstance(own, Projection) and (own.aggregates or own.order) and own is not counted
            ):
                yield Intake(wrap(self._text(branch, clause.span.start)))

    def _find_in_subqueries(self, branch: Branch, clause: Clause, wrap: Wrap) -> Iterator[Intake]:
        def after(end: int, opening: str) -> Wrap:
            before = self._text(branch, end)
            return lambda inner: wrap(f"{before}\n{opening}{inner}\nRETURN 1 AS nearmatch_one }}")

        if isinstance(clause, CallSubquery):
            opening = self._query.text[clause.span.start : clause.inner[0][0].span.start]
            for inner in clause.inner:
                yield from self.find(inner, after(clause.span.start, opening))
        where = clause.where if isinstance(clause, Match | Projection) else None
        parts = (part for expression in expressions_of(clause) for part in expression.parts())
        for nested in filter(_takes_all, parts):
            assert isinstance(nested, Nested)
            end = clause.span.start
            if where and where.span.holds(nested.span):
                end = max(where.span.start, end)
            for inner in nested.query.inner:
                is_pattern = isinstance(inner[0], Match) and self._keys(inner[0].span)[0] != "MATCH"
                within = after(end, "CALL { WITH * MATCH " if is_pattern else "CALL { WITH * ")
                yield from self.find(inner, within)
                # One list for each row streams like the rows, unless loops multiply it.
                if builds_list(nested) and self._has_nested_loops:
                    last = inner[-1].span
                    yield Intake(within(self._text(inner, last.end if is_pattern else last.start)))

    def _text(self, branch: Branch, end: int) -> str:
        bounds = (splice for splices in self._bounds.values() for splice in splices)
        return excerpt(self._query, branch, end, bounds).rstrip()

    def _bounds_of(self, match: Match) -> Iterator[Splice]:
        """Yield the splices that end its paths after MAX_DEPTH hops. A shortest one needs none."""
        for path in match.paths:
            is_shortest = self._is_shortest(path.whole)
            intervals = [(each.interval, each.layout.interval) for each in path.relationships]
            for interval, span in [*intervals, (path.repeat, path.repeat_span)]:
                if interval and span and interval.high is None and not is_shortest:
                    yield Splice(*span, str(replace(interval, high=interval.low + MAX_DEPTH)))
        for group in match.fixed_paths:
            if not self._is_shortest(group.span):
                for part in group.inner[0]:
                    yield from self._bounds_of(part) if isinstance(part, Match) else ()

    def _is_shortest(self, path: Span) -> bool:
        return not _SHORTEST.isdisjoint(takewhile(lambda key: key != "(", self._keys(path)))

    def _distinct_ends(self, match: Match, following: Clause | None) -> str:
        """Return the variables that follow a path, if only their distinct values matter.

        Neo4j then visits each node once, and does not list the walks.
        """
        if not isinstance(following, Projection) or following.star:
            return ""
        expressions = [item.expression for item in following.items]
        calls = [
            p for e in expressions for p in e.parts() if isinstance(p, Call) and p.is_aggregate
        ]
        is_distinct = not any(c.counts_repeats for c in calls) if calls else following.distinct
        uses = frozenset[str]().union(*(expression.uses for expression in expressions))
        walks = match.binds - {node.variable for path in match.paths for node in path.nodes}
        return ", ".join(map(quote_name, sorted(uses))) if is_distinct and not uses & walks else ""

    def _keys(self, span: Span) -> list[str]:
        return [token.key for token in tokens_in(self._query.tokens, span)]


def _counted_matches(query: Query) -> Iterator[Match]:
    """Yield the MATCH clauses, apart from those that end at their first match, as in EXISTS."""
    tests = [nested.span for nested in query.find(Nested) if not _takes_all(nested)]
    groups = [group.span for group in query.find(PathGroup)]
    for match in query.find(Match):
        is_part = any(group.holds(match.span) and not match.fixed_paths for group in groups)
        if not (is_part or any(test.holds(match.span) for test in tests)):
            yield match


def _takes_all(expression: Expression) -> bool:
    is_count = isinstance(expression, Subquery) and expression.keyword == "COUNT"
    return is_count or builds_list(expression)
