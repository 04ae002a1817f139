"""What the parser keeps of a query beyond its paths: clauses, and expressions as spans."""

from dataclasses import dataclass
from functools import cached_property

from nearmatch.cypher.pattern import Condition, Expression, Path, Pattern
from nearmatch.cypher.tokens import Span, Token


@dataclass(frozen=True)
class Fixed:
    """A clause or a path that no edit changes. Only the variables it touches are known."""

    span: Span
    binds: frozenset[str]
    uses: frozenset[str]


@dataclass(frozen=True)
class Match:
    span: Span
    paths: tuple[Path, ...]
    fixed_paths: tuple[Fixed, ...]
    hints: Span | None
    where: Condition | None


@dataclass(frozen=True)
class Item:
    """One column of a WITH or a RETURN."""

    span: Span
    expression: Expression
    name: str


@dataclass(frozen=True)
class Order:
    span: Span
    """From the end of the token before ORDER, so that cutting it out leaves no gap."""
    keys: tuple[Expression, ...]
    """Each spans its ASC or DESC too."""


@dataclass(frozen=True)
class Projection:
    """A WITH or a RETURN. An ORDER BY, SKIP or LIMIT that stands alone counts as `WITH *`."""

    span: Span
    returns: bool
    distinct: bool
    star: Span | None
    items: tuple[Item, ...]
    columns: Span
    """The star and the items together."""
    order: Order | None
    sliced: bool
    """Whether it has a SKIP or a LIMIT."""
    where: Condition | None

    @property
    def groups(self) -> bool:
        return self.distinct or any(item.expression.aggregates for item in self.items)


Clause = Match | Projection | Fixed
Branch = tuple[Clause, ...]
"""The clauses on one side of a UNION, or all of them if there is none."""


@dataclass(frozen=True)
class Query:
    text: str
    tokens: tuple[Token, ...]
    body: int
    """The index of the first token after any EXPLAIN, PROFILE and CYPHER options."""
    branches: tuple[Branch, ...]
    """Empty unless the parser understood all of the text."""
    unread: int | None = None
    """The index of the token that stopped the parser, if one did."""

    @property
    def modes(self) -> list[Token]:
        """Any EXPLAIN or PROFILE that the query starts with."""
        return [t for t in self.tokens[: self.body] if t.key in ("EXPLAIN", "PROFILE")]

    @property
    def has_answers(self) -> bool:
        """Whether it is understood, and asks for rows rather than for a plan or for nothing."""
        ends = [branch[-1] for branch in self.branches]
        returns = all(isinstance(end, Projection) and end.returns for end in ends)
        return bool(ends) and returns and not self.modes

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(token.value for token in self.tokens if token.is_name)

    @cached_property
    def pattern(self) -> Pattern:
        """The paths that edits may change."""
        clauses = (clause for branch in self.branches for clause in branch)
        return Pattern(tuple(p for c in clauses if isinstance(c, Match) for p in c.paths))

    def edited_branches(self, pattern: Pattern) -> list[Branch]:
        """The branches in which `pattern` differs from the query as written."""
        return [
            branch
            for branch in self.branches
            if any(
                pattern.version_of(path) is not path
                for clause in branch
                if isinstance(clause, Match)
                for path in clause.paths
            )
        ]
