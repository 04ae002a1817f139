"""A pattern as a set of constraints, so that any part of it can be probed by itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from nearmatch.cypher.pattern import Path, Relationship
from nearmatch.cypher.syntax import Branch, Query
from nearmatch.cypher.tokens import Span


class ConstraintKind(StrEnum):
    CLAUSE = "clause"
    """The rows that come out of a clause that cannot be taken apart, and of all before it."""
    GROUP = "group"
    """A path with parenthesised groups."""
    NODE = "node"
    LABEL = "label"
    HOP = "hop"
    TYPE = "type"
    DIRECTION = "direction"
    PREDICATE = "predicate"
    LIMIT = "limit"
    """A SKIP and LIMIT. Like a column, it is only ever blamed for an expected row."""
    COLUMN = "column"


ELEMENTS = (ConstraintKind.NODE, ConstraintKind.HOP)
DETAILS = (
    ConstraintKind.LABEL,
    ConstraintKind.TYPE,
    ConstraintKind.DIRECTION,
    ConstraintKind.PREDICATE,
)
"""The kinds that narrow what an element may match."""


class Placement(NamedTuple):
    """Where a hop stands: in which path, and between the variables of which nodes."""

    path: Path
    relationship: Relationship
    left: str
    right: str


@dataclass(frozen=True, eq=False)
class Constraint:
    """One thing that a pattern asks for, such as a node, a label or a condition."""

    kind: ConstraintKind
    spans: list[Span]
    """Each place where it is written. Only a node or a label can have several."""
    text: str
    """Its Cypher, as a probe writes it."""
    clause: int
    """The index of its clause in the branch."""
    names: frozenset[str]
    """The variables that it speaks of. A node that has none is given one."""
    needs: frozenset["Constraint"] = frozenset()
    """The constraints that it cannot be written without, as a label needs its node."""
    placement: Placement | None = None
    """Only a hop has one."""
    inline_in: "Constraint | None" = None
    """The hop between whose brackets it stands."""
    is_entry: bool = False
    """Whether it is written in a map."""

    @property
    def span(self) -> Span:
        return self.spans[0]


ConstraintSet = frozenset[Constraint]


@dataclass(frozen=True)
class MatchStage:
    """A run of clauses whose constraints can be mixed freely, as if they were one MATCH."""

    query: Query
    branch: Branch
    clauses: range
    constraints: list[Constraint] = field(default_factory=list)
    """Its constraints, in the order of the text."""
    base: ConstraintSet = frozenset()
    """The constraints that make the query's scope, and so are part of every probe."""
    scope_needs: Mapping[Constraint, ConstraintSet] = field(default_factory=dict)
    """For each other constraint, the hops and conditions that tie it to the base."""
    binders: dict[str, ConstraintSet] = field(default_factory=dict)
    """For each variable, the constraints without which it has no value."""
    given: ConstraintSet = frozenset()
    """The predicates that an expected row adds. They follow the last clause."""

    @cached_property
    def whole(self) -> ConstraintSet:
        return frozenset(self.constraints)

    @cached_property
    def source(self) -> Constraint | None:
        """The clause whose rows the stage starts from, unless it is the first stage."""
        return next(iter(self.of(ConstraintKind.CLAUSE)), None)

    def of(self, *kinds: ConstraintKind, within: ConstraintSet | None = None) -> list[Constraint]:
        part = self.whole if within is None else within
        return [c for c in self.constraints if c.kind in kinds and c in part]

    def nodes(self, within: ConstraintSet | None = None) -> list[Constraint]:
        return self.of(ConstraintKind.NODE, within=within)

    def hops(self, within: ConstraintSet | None = None) -> list[Constraint]:
        return self.of(ConstraintKind.HOP, within=within)

    def predicates(self, within: ConstraintSet | None = None) -> list[Constraint]:
        return self.of(ConstraintKind.PREDICATE, within=within)

    def in_order(self, part: ConstraintSet) -> list[Constraint]:
        return [constraint for constraint in self.constraints if constraint in part]

    def without(self, gone: Iterable[Constraint]) -> ConstraintSet:
        """Return the stage without some constraints, and without those that need them."""
        return self.in_scope(self_contained(self.whole.difference(gone)))

    def in_scope(self, part: ConstraintSet) -> ConstraintSet:
        """Return a part with the base, and without what it does not tie to the base."""
        if not self.base:
            return part
        part |= self.base
        tied = (c for c in part - self.base if self.scope_needs[c] <= part)
        return self_contained(self.base.union(tied))

    def is_in_scope(self, part: ConstraintSet) -> bool:
        """Whether a probe of just this part would see only rows within the scope."""
        return not self.base or {*self.pieces(part)} <= {*self.pieces(self.in_scope(part))}

    def pieces(self, part: ConstraintSet) -> list[ConstraintSet]:
        """Split a part into pieces that share no variable. It matches if each of them does."""
        found: list[tuple[frozenset[str], ConstraintSet]] = []
        for constraint in self.in_order(part):
            names, piece = constraint.names, frozenset([constraint])
            for other in [f for f in found if f[0] & names or f[1] & constraint.needs]:
                found.remove(other)
                names, piece = names | other[0], piece | other[1]
            found.append((names, piece))
        return [piece for _, piece in found]

    def around(self, *elements: Constraint, within: ConstraintSet) -> ConstraintSet:
        """Return some nodes or hops with their ends, and the details that need only those."""
        core = frozenset(elements).union(*(element.needs for element in elements))
        details = self.of(*DETAILS, within=within)
        return core.union(c for c in details if c.needs and c.needs <= core)


def self_contained(constraints: Iterable[Constraint]) -> ConstraintSet:
    """Keep the constraints that have all they need among the others."""
    part = frozenset(constraints)
    return frozenset(constraint for constraint in part if constraint.needs <= part)
