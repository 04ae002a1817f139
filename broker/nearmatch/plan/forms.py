"""A normal form for plain queries, which shows when one asks for less than another."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, cast

from nearmatch.cypher.expressions import Call
from nearmatch.cypher.pattern import Node, Path, Relationship, variables_used
from nearmatch.cypher.syntax import Match, Projection, Query, required_paths
from nearmatch.schema.pruning import PathOptions, Pruner
from nearmatch.schema.summary import Summary

_MAX_CASES = 4


class MatchOutline(NamedTuple):
    """What a query asks of its matches."""

    frame: Hashable
    """All that two outlines must share to be comparable: filters, lengths and joins."""
    choices: tuple[frozenset[object], ...]
    """The places open to each node, and the types and directions open to each relationship."""

    def is_within(self, other: "MatchOutline") -> bool:
        """Whether every match of this outline is also one of the other."""
        return self.frame == other.frame and all(
            map(frozenset.issubset, self.choices, other.choices)
        )


@dataclass(frozen=True, eq=False)
class NormalForm:
    """A plain query, narrowed by a summary. Plain means MATCHes of simple paths, then a RETURN."""

    query: Query
    pruner: Pruner
    options: tuple[PathOptions, ...]
    """What the summary leaves open to each path."""
    exact: bool
    """Whether the summary describes the data. If not, the options are no more than hints."""

    @property
    def summary(self) -> Summary:
        return self.pruner.summary

    @property
    def matches(self) -> tuple[Match, ...]:
        return cast("tuple[Match, ...]", self.query.branches[0][:-1])

    @property
    def result(self) -> Projection:
        return cast("Projection", self.query.branches[0][-1])

    @cached_property
    def paths(self) -> tuple[Path, ...]:
        return tuple(required_paths(self.matches))

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset[str]().union(*(path.variables for path in self.paths))

    @property
    def repeats_rows(self) -> bool:
        """Whether many matches are likely to make the same row."""
        read = frozenset[str]().union(*(item.expression.uses for item in self.result.items))
        return any(
            any(link.interval for link in path.relationships)
            or any(node.variable not in read for node in path.nodes)
            for path in self.paths
        )

    @property
    def is_rowwise(self) -> bool:
        """Whether each match makes its row regardless of the others, and of their order."""
        return not (self.result.sliced or any(i.expression.aggregates for i in self.result.items))

    @property
    def depends_on_order(self) -> bool:
        """Whether the order in which the matches come may decide what its rows hold."""
        return self.result.sliced or any(call.name == "collect" for call in self.query.find(Call))

    @property
    def most_matches(self) -> float:
        """A number that its matches cannot pass: that of all the ways to fill each hop."""
        if not self.exact:
            return math.inf
        summary, most = self.summary, 1.0
        for options in self.options:
            if any(hop.sides is None for hop in options.hops):
                return math.inf
            sizes = [summary.count_relationships(hop.sides or ()) for hop in options.hops]
            most *= math.prod(map(float, sizes or [summary.count_nodes(options.places[0])]))
        return most

    @cached_property
    def outline(self) -> MatchOutline:
        return self._outline([slice(None)] * len(self.paths))

    @property
    def output(self) -> Hashable:
        """A value that is equal for queries which make the same rows out of the same matches."""
        names = tuple(element.variable for path in self.paths for element in path.elements)
        return names, self.query[self.result.span]

    def splits(self) -> Iterator[list["NormalForm"]]:
        """Yield, for each node with only a few places, one case of the query for each place."""
        for number, (path, options) in enumerate(zip(self.paths, self.options, strict=True)):
            before, after = self.options[:number], self.options[number + 1 :]
            for index, places in enumerate(options.places):
                if 1 < len(places) <= _MAX_CASES:
                    cases = (
                        self.pruner.options(path, (index, p)) for p in sorted(places, key=sorted)
                    )
                    yield [replace(self, options=(*before, case, *after)) for case in cases]

    def parts(self) -> Iterator[MatchOutline]:
        """Yield its outline, and those with hops cut off a path's ends. It needs all to match."""
        for number, path in enumerate(self.paths):
            size = len(path.elements)
            constrained = [
                i for i, e in enumerate(path.elements) if e.variable in self._constrained
            ]
            for start in range(0, min(constrained, default=size - 1) + 1, 2):
                for stop in range(size, max([start, *constrained]), -2):
                    cuts = [slice(None)] * len(self.paths)
                    cuts[number] = slice(start, stop)
                    yield self._outline(cuts)

    def _outline(self, cuts: list[slice]) -> MatchOutline:
        frames = tuple(frame[cut] for (frame, _), cut in zip(self._chains, cuts, strict=True))
        choices = (choice[cut] for (_, choice), cut in zip(self._chains, cuts, strict=True))
        return MatchOutline((frames, self._clauses), tuple(chain.from_iterable(choices)))

    @cached_property
    def _chains(self) -> list[tuple[tuple[Hashable, ...], tuple[frozenset[object], ...]]]:
        chains = []
        for path, options in zip(self.paths, self.options, strict=True):
            choices: list[frozenset[object]] = [options.places[0]]
            for hop, places in zip(options.hops, options.places[1:], strict=True):
                choices += hop.ways, places
            # Without a current summary, only what is written can be compared.
            known = tuple(choices) if self.exact else (frozenset[object](),) * len(choices)
            chains.append((tuple(map(self._frame, path.elements)), known))
        return chains

    @cached_property
    def _clauses(self) -> Hashable:
        return tuple((len(m.paths), m.where and m.where.expression.text) for m in self.matches)

    @cached_property
    def _constrained(self) -> frozenset[str]:
        """The variables that bear on what matches: a condition reads them, or they recur."""
        elements = [element for path in self.paths for element in path.elements]
        counts = Counter(element.variable for element in elements)
        return variables_used(elements).union(
            (name for name, count in counts.items() if name and count > 1),
            *(match.where.expression.uses for match in self.matches if match.where),
        )

    def _frame(self, element: Node | Relationship) -> Hashable:
        name = element.variable if element.variable in self._constrained else None
        if not isinstance(element, Relationship):
            return name, element.filters if self.exact else element.shape
        if self.exact:
            return name, element.filters, element.interval
        return name, element.shape, element.direction


def form_of(query: Query, pruner: Pruner, *, exact: bool) -> NormalForm | None:
    """Return None unless the query is plain."""
    if len(query.branches) != 1 or query.unread:
        return None
    *matches, result = query.branches[0]
    if not (matches and isinstance(result, Projection) and not (result.star or result.grouping)):
        return None
    if not all(
        isinstance(m, Match) and not (m.fixed_paths or m.hints or m.is_repeatable) for m in matches
    ):
        return None
    paths = list(required_paths(query.branches[0]))
    labels = (e.label_expression for path in paths for e in path.elements if e.label_expression)
    if any(path.variable or path.rigid for path in paths) or any(each.dynamic for each in labels):
        return None
    return NormalForm(query, pruner, tuple(map(pruner.options, paths)), exact)
