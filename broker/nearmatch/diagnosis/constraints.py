"""A pattern as a set of constraints, any part of which can be asked about."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from nearmatch.cypher.pattern import Path, Relationship
from nearmatch.cypher.syntax import Branch, Query
from nearmatch.cypher.tokens import Span


class Kind(StrEnum):
    CLAUSE = "clause"
    """The rows that come out of a clause which cannot be taken apart, and of all before it."""
    GROUP = "group"
    """A path with parenthesised groups."""
    NODE = "node"
    LABEL = "label"
    HOP = "hop"
    TYPE = "type"
    DIRECTION = "direction"
    PREDICATE = "predicate"


class Link(NamedTuple):
    """Where a hop stands, between the names of two nodes."""

    path: Path
    relationship: Relationship
    left: str
    right: str


@dataclass(frozen=True, eq=False)
class Constraint:
    kind: Kind
    spans: list[Span]
    """A node or a label may be written more than once."""
    text: str
    """As a probe spells it."""
    clause: int
    names: frozenset[str]
    """The variables that it speaks of. A node that has none is given one."""
    needs: frozenset["Constraint"] = frozenset()
    """All that it cannot stand without."""
    link: Link | None = None
    inline_in: "Constraint | None" = None
    """The hop between whose brackets it stands."""
    is_entry: bool = False
    """Whether it is written in a map."""

    @property
    def span(self) -> Span:
        return self.spans[0]


Part = frozenset[Constraint]


@dataclass(frozen=True)
class Stage:
    """A run of clauses whose constraints can be mixed freely, as if they were one MATCH."""

    query: Query
    branch: Branch
    clauses: range
    constraints: list[Constraint] = field(default_factory=list)
    """In the order of the text."""

    @cached_property
    def whole(self) -> Part:
        return frozenset(self.constraints)

    @cached_property
    def source(self) -> Constraint | None:
        """The rows that it starts from."""
        return next(iter(self.of(Kind.CLAUSE)), None)

    def of(self, *kinds: Kind, within: Part | None = None) -> list[Constraint]:
        part = self.whole if within is None else within
        return [c for c in self.constraints if c.kind in kinds and c in part]

    def without(self, gone: Iterable[Constraint]) -> Part:
        return standing(self.whole.difference(gone))

    def pieces(self, part: Part) -> list[Part]:
        """What `part` falls into where no variable joins it. It matches if each of them does."""
        found: list[tuple[frozenset[str], Part]] = []
        for constraint in self.of(*Kind, within=part):
            names, piece = constraint.names, frozenset([constraint])
            for other in [f for f in found if f[0] & names or f[1] & constraint.needs]:
                found.remove(other)
                names, piece = names | other[0], piece | other[1]
            found.append((names, piece))
        return [piece for _, piece in found]

    def around(self, *elements: Constraint, within: Part) -> Part:
        """Some nodes or hops with their ends, and all of `within` that speaks only of those."""
        frame = frozenset(elements).union(*(element.needs for element in elements))
        details = self.of(Kind.LABEL, Kind.TYPE, Kind.DIRECTION, Kind.PREDICATE, within=within)
        return frame.union(c for c in details if c.needs and c.needs <= frame)


def standing(constraints: Iterable[Constraint]) -> Part:
    """Those that have all they need among the others."""
    part = frozenset(constraints)
    return frozenset(constraint for constraint in part if constraint.needs <= part)
