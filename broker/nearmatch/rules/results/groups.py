"""What the rules about aggregates share: the matches that go into a grouping."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import Call
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import (
    Branch,
    CallSubquery,
    Clause,
    Item,
    Match,
    OptionalMatch,
    Projection,
)
from nearmatch.rules.clauses import named, passed_on

MAX_ROWS = 30_000
"""Neo4j holds each of them once for every tuple that is counted."""


@dataclass(frozen=True)
class Reach:
    """How to read some nodes and relationships just before a clause."""

    names: dict[Binding, str]
    """As Cypher."""
    splices: list[Splice]
    """They give a variable to each that lacks one, and pass it on."""


@dataclass(frozen=True)
class Grouping:
    """A WITH or RETURN that aggregates."""

    analysed: AnalysedQuery
    branch: Branch
    clause: Projection

    @cached_property
    def feeders(self) -> Sequence[Clause]:
        """The clauses that make its rows, back to where rows were last merged."""
        earlier = reversed(self.branch[: self.branch.index(self.clause)])
        kept = takewhile(
            lambda c: not (isinstance(c, Projection) and (c.groups or c.has_next)), earlier
        )
        return list(kept)[::-1]

    @cached_property
    def hops(self) -> list[Hop]:
        """Those whose matches make its rows, unlike the hops within a test."""
        own = (c.inner[0][0] if isinstance(c, OptionalMatch) else c for c in self.feeders)
        paths = [path for clause in own if isinstance(clause, Match) for path in clause.paths]
        return [hop for hop in self.analysed.bindings.hops if any(hop.path is p for p in paths)]

    @property
    def keys(self) -> list[Item]:
        return [item for item in self.clause.items if not item.expression.aggregates]

    @property
    def key_variables(self) -> list[str]:
        return sorted({quote_name(name) for key in self.keys for name in key.expression.uses})

    @cached_property
    def key_elements(self) -> set[Binding]:
        reads = (self.analysed.bindings.elements_read(key.expression) for key in self.keys)
        return set[Binding]().union(*filter(None, reads))

    @cached_property
    def calls(self) -> list[Call]:
        """The aggregates of its columns."""
        parts = (part for item in self.clause.items for part in item.expression.parts())
        return [part for part in parts if isinstance(part, Call) and part.is_aggregate]

    def item_of(self, call: Call) -> Item:
        return next(item for item in self.clause.items if item.span.holds(call.span))

    def like(self, call: Call) -> list[Call]:
        """Return a call with its copies, which an ORDER BY or a WHERE may have."""
        own = (each for each in self.analysed.query.find(Call) if self.clause.span.holds(each.span))
        return [each for each in own if each.text == call.text]

    def reach(self, elements: Iterable[Binding]) -> Reach | None:
        """Return None if one of them is gone for good, or its name has come to mean another."""
        query, position = self.analysed.query, self.branch.index(self.clause)
        scope = self.analysed.bindings.after(self.branch[position - 1])
        visible = {m.root: name for name, m in scope.items() if isinstance(m, Binding)}
        names, splices, fresh = {}, [], fresh_names(query, "each")
        for element in dict.fromkeys(elements):
            if not (name := visible.get(element)):
                first = element.occurrences[0]
                is_in_reach = any(clause.span.holds(first.span) for clause in self.feeders)
                if not is_in_reach or query.has_star or first.variable in scope:
                    return None
                name, naming = named(query, first, next(fresh))
                later = (c for c in self.feeders if c.span.start > first.span.start)
                splices += [
                    *naming,
                    *passed_on((c for c in later if isinstance(c, Projection)), name),
                ]
            names[element] = quote_name(name)
        return Reach(names, splices)

    def count_distinct(
        self, tuples: Sequence[Sequence[str]], splices: Iterable[Splice] = (), where: str = "true"
    ) -> tuple[int, ...] | None:
        """Count the first rows that reach it, and then their distinct values of each tuple."""
        rows = excerpt(self.analysed.query, self.branch, self.clause.span.start, splices)
        wanted = ["count(*)", *(f"count(DISTINCT [{', '.join(each)}])" for each in tuples)]
        asked = list(dict.fromkeys(wanted))
        row = self.analysed.ask_of_matches(
            f"{rows}\nWITH * WHERE {where} WITH * LIMIT {MAX_ROWS} RETURN {', '.join(asked)}"
        )
        return row and tuple(row[asked.index(each)] for each in wanted)


def groupings(analysed: AnalysedQuery) -> Iterator[Grouping]:
    """Yield those of the query, and of each subquery that reads nothing from outside."""
    branches = analysed.query.branches
    calls = (c for branch in branches for c in branch if isinstance(c, CallSubquery) and not c.uses)
    for branch in (*branches, *(inner for call in calls for inner in call.inner)):
        for clause in branch[1:]:
            is_plain = isinstance(clause, Projection) and not (clause.star or clause.grouping)
            if isinstance(clause, Projection) and is_plain and clause.aggregates:
                yield Grouping(analysed, branch, clause)
