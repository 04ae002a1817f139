"""A query as a union of groups, each of patterns that must all hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from nearmatch.cypher.parser import parse
from nearmatch.cypher.quoting import quote_name
from nearmatch.runtime.errors import TooLargeError
from nearmatch.search.paths.conjuncts import Conjunct, MarkedBranch

MAX_BRANCHES = 64


@dataclass(frozen=True)
class Group:
    matches: tuple[str, ...] = ()
    conjuncts: tuple[Conjunct, ...] = ()
    conditions: tuple[str, ...] = ()
    """Those that read only nodes."""
    nodes: frozenset[str] = frozenset()
    """The variables that its MATCH clauses bind."""
    classes: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For a variable that takes a class and all above it: that class's node, and their list."""
    tables: Mapping[str, str] = field(default_factory=dict)
    """For a variable that takes each row of a table: the list of those rows."""
    terms: Mapping[str, str] = field(default_factory=dict)
    """For a variable of SPARQL's that is bound by a class or a table: the Cypher of its term."""
    late_conditions: tuple[str, ...] = ()
    """Those that read such terms, and so come after the classes and tables."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """For a variable that a table always binds: the keys of its terms, to find its node by."""
    absent: frozenset[str] = frozenset()
    """The variables whose terms the graph is known to lack."""
    subjects: frozenset[str] = frozenset()
    """The variables that are known to be the subject of a triple, and so no literal."""

    @property
    def scope(self) -> dict[str, str]:
        """The Cypher of the term of each variable."""
        return {**self.terms, **{name: quote_name(name) for name in sorted(self.nodes)}}

    def where(self, condition: str) -> "Group":
        if self.terms or not self.matches:
            return replace(self, late_conditions=(*self.late_conditions, condition))
        return replace(self, conditions=(*self.conditions, condition))

    def __add__(self, other: "Group") -> "Group":
        own, theirs = self.scope, other.scope
        shared = [name for name in own if name in theirs and own[name] != theirs[name]]
        agreements = (f"coalesce({own[n]}.term = {theirs[n]}.term, true)" for n in shared)
        either = {name: f"coalesce({own[name]}, {theirs[name]})" for name in shared}
        return Group(
            self.matches + other.matches,
            self.conjuncts + other.conjuncts,
            self.conditions + other.conditions,
            self.nodes | other.nodes,
            {**self.classes, **other.classes},
            {**self.tables, **other.tables},
            {**self.terms, **other.terms, **either},
            (*self.late_conditions, *other.late_conditions, *agreements),
            {**self.choices, **other.choices},
            self.absent | other.absent,
            self.subjects | other.subjects,
        )

    def branch(self, columns: Sequence[str]) -> MarkedBranch:
        """Write the group as Cypher that returns the terms of some variables."""
        lines = [f"MATCH {match}" for match in dict.fromkeys(self.matches)]
        clauses = range(len(lines))
        sought = {quote_name(n): keys for n, keys in self.choices.items() if n in self.nodes}
        lines += _where(
            [*(f"{n}:Term AND {n}.term IN {k}" for n, k in sought.items()), *self.conditions]
        )
        lines += (f"UNWIND {above} AS {name}" for name, (_, above) in self.classes.items())
        if self.classes:
            # Two classes of one node may lie below the same class, which is still one answer.
            kept = self.nodes - {stated for stated, _ in self.classes.values()}
            lines.append(
                f"WITH DISTINCT {', '.join(map(quote_name, [*sorted(kept), *self.classes]))}"
            )
        lines += (f"UNWIND {rows} AS {name}" for name, rows in self.tables.items())
        if self.late_conditions:
            lines += "WITH *", *_where(self.late_conditions)
        returned = (_aliased(self.scope.get(name, "null"), quote_name(name)) for name in columns)
        skeleton = parse("\n".join([*lines, f"RETURN {', '.join(returned)}"]))
        return MarkedBranch(skeleton, clauses, self.conjuncts)


def joined(factors: Sequence[Sequence[Group]]) -> list[Group]:
    """Return the union that is the join of some unions."""
    groups = [Group()]
    for factor in factors:
        pairs = (left + right for left, right in product(groups, factor))
        groups = [group for group in pairs if not group.absent & group.nodes]
        if len(groups) > MAX_BRANCHES:
            raise TooLargeError(f"Its unions and alternatives make over {MAX_BRANCHES} queries.")
    return groups


def _where(conditions: Sequence[str]) -> list[str]:
    return [f"WHERE {' AND '.join(conditions)}"] if conditions else []


def _aliased(cypher: str, name: str) -> str:
    return name if cypher == name else f"{cypher} AS {name}"
