"""Follow the variables that edits removed or added through the clauses of a query."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import count

from nearmatch.cypher.expressions import Expression
from nearmatch.cypher.label_expressions import LabelExpression
from nearmatch.cypher.pattern import Node, Path, Pattern
from nearmatch.cypher.syntax import (
    Branch,
    Clause,
    EarlierQuery,
    Item,
    Key,
    Match,
    OpaqueClause,
    Projection,
    Query,
    UnknownClause,
    scopes_in,
)


@dataclass(frozen=True)
class Stage:
    """One clause, and what the edits mean for it."""

    clause: Clause
    scope: frozenset[str]
    """The variables in scope before it, in the query as written."""
    lost: frozenset[str]
    """The variables that its expressions may no longer read."""
    paths: tuple[Path, ...] = ()
    """For a MATCH, its paths after the edits."""
    named: Mapping[int, str] = field(default_factory=dict)
    """For a MATCH, the variable given to each inserted node that is returned, by the node's id."""
    carried: tuple[str, ...] = ()
    """For a WITH or RETURN, the inserted nodes that it passes on."""

    def keeps(self, expression: Expression | OpaqueClause | LabelExpression | Key) -> bool:
        return self.lost.isdisjoint(expression.uses)

    @property
    def items(self) -> list[Item]:
        """The columns of a WITH or RETURN that can still be computed."""
        items = self.clause.items if isinstance(self.clause, Projection) else ()
        return [item for item in items if self.keeps(item.expression)]

    @property
    def lost_columns(self) -> frozenset[str]:
        """The names that a WITH or RETURN no longer gives a value."""
        if not isinstance(self.clause, Projection):
            return frozenset()
        names = {item.name for item in self.clause.items}
        inherited = self.lost - names if self.clause.star else frozenset()
        return inherited | (names - {item.name for item in self.items})

    @property
    def aggregates(self) -> bool:
        return any(item.expression.aggregates for item in self.items)

    @property
    def ungrouped(self) -> bool:
        """Whether it aggregates with no grouping key, and so makes a row out of no rows."""
        starred = isinstance(self.clause, Projection) and self.clause.star is not None
        grouping = self.clause.grouping if isinstance(self.clause, Projection) else None
        keys = grouping.keys if grouping else ()
        keyed = (starred and bool(self.scope - self.lost)) or any(map(self.keeps, keys))
        return self.aggregates and not keyed and all(i.expression.aggregates for i in self.items)


class Carry(Enum):
    """Which inserted nodes are taken to RETURN."""

    NONE = auto()
    ENDS = auto()
    ALL = auto()


def follow(
    query: Query, branch: Branch, pattern: Pattern, carry: Carry = Carry.NONE
) -> list[Stage]:
    """Work out the stages of a branch."""
    stages = []
    lost: frozenset[str] = frozenset()
    carried: list[str] = []
    names = fresh_names(query, "v")
    for index, (clause, scope) in enumerate(zip(branch, scopes_in(branch), strict=False)):
        if isinstance(clause, Match):
            paths = tuple(map(pattern.version_of, clause.paths))
            fixed = [path.binds for path in clause.fixed_paths]
            bound = frozenset[str]().union(*(path.variables for path in paths), *fixed)
            # A variable is lost only while no path binds it, so a repeated one may return.
            lost = (lost | (clause.binds - scope)) - bound
            reaches = carry is not Carry.NONE and not any(
                _groups(later) for later in branch[index:]
            )
            named = {id(node): next(names) for node in _inserted(paths, carry) if reaches}
            carried += named.values()
            stages.append(Stage(clause, scope, lost, paths, named))
        elif isinstance(clause, Projection):
            stages.append(Stage(clause, scope, lost, carried=tuple(carried)))
            lost = stages[-1].lost_columns
        else:
            stages.append(Stage(clause, scope, lost))
            if not stages[-1].keeps(clause):
                lost |= clause.binds - scope
    return stages


def fresh_names(query: Query, stem: str) -> Iterator[str]:
    """Yield `stem1`, `stem2` and so on, leaving out any that the query contains."""
    for number in count(1):
        if (name := f"{stem}{number}") not in query.words:
            yield name


def _groups(clause: Clause) -> bool:
    """Whether a clause may merge rows or drop variables, so that a new column cannot pass it."""
    if isinstance(clause, Projection):
        return clause.groups or clause.unknown is not None
    return isinstance(clause, EarlierQuery | UnknownClause)


def _inserted(paths: tuple[Path, ...], carry: Carry) -> Iterator[Node]:
    """Yield them in an order that does not depend on which way round a path is written."""
    for path in paths:
        nodes = path.nodes if carry is Carry.ALL else path.nodes[:: max(len(path.nodes) - 1, 1)]
        yield from (node for node in (nodes[::-1] if path.backwards else nodes) if node.inserted)
