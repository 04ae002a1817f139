"""What the parser keeps of a query beyond its paths: clauses, and expressions as spans."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

from nearmatch.cypher.functions import Functions
from nearmatch.cypher.pattern import Condition, Expression, Path, Pattern, Polarity
from nearmatch.cypher.tokens import Span, Token


@dataclass(frozen=True)
class OpaqueClause:
    """A part that stays or goes as a whole, though edits may reach into it.

    It is an UNWIND, a CALL, an OPTIONAL MATCH, a path with parenthesised groups, or a subquery or
    path within an expression.
    """

    span: Span
    binds: frozenset[str]
    uses: frozenset[str]
    inner: tuple["Branch", ...] = ()
    polarity: Polarity = Polarity.REQUIRED


@dataclass(frozen=True)
class Match:
    span: Span
    paths: tuple[Path, ...]
    fixed_paths: tuple[OpaqueClause, ...] = ()
    hints: Span | None = None
    where: Condition | None = None
    is_clause: bool = False
    """Whether it is written as a plain MATCH, so that another may follow it."""


@dataclass(frozen=True)
class Item:
    """One column of a WITH or a RETURN."""

    span: Span
    expression: Expression
    name: str

    @property
    def is_named_by_text(self) -> bool:
        return self.span == self.expression.span and self.name == self.expression.text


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

    @property
    def ungrouped(self) -> bool:
        return not self.star and all(item.expression.aggregates for item in self.items)


Clause = Match | Projection | OpaqueClause
Branch = tuple[Clause, ...]
"""The clauses on one side of a UNION, or all of them if there is none."""


def clauses_in(branches: Iterable[Branch]) -> Iterator[Clause]:
    """Every clause, and those within it."""
    for clause in chain.from_iterable(branches):
        yield clause
        if isinstance(clause, OpaqueClause):
            yield from clauses_in(clause.inner)
        elif isinstance(clause, Match):
            yield from clauses_in([clause.fixed_paths])


@dataclass(frozen=True)
class Query:
    text: str
    tokens: tuple[Token, ...]
    body: int
    """The index of the first token after any EXPLAIN, PROFILE and CYPHER options."""
    functions: Functions
    """What was known of the server's functions when it was parsed."""
    branches: tuple[Branch, ...] = ()
    """Empty unless the parser understood every clause."""
    nested: tuple[OpaqueClause, ...] = ()
    """The subqueries and paths within expressions, each after any that holds it."""
    unread: tuple[Span, ...] = ()
    """What the parser did not understand."""
    origins: tuple[int | None, ...] | None = None
    """If edits made this text, where each character stood in the query as written."""

    @property
    def modes(self) -> list[Token]:
        """Any EXPLAIN or PROFILE that the query starts with."""
        return [t for t in self.tokens[: self.body] if t.key in ("EXPLAIN", "PROFILE")]

    @property
    def language_version(self) -> str:
        """The number of a leading `CYPHER 25`, or nothing for the server's default."""
        options = pairwise(self.tokens[: self.body])
        return next((b.value for a, b in options if a.key == "CYPHER" and b.value.isdigit()), "")

    @property
    def has_answers(self) -> bool:
        """Whether it is understood, and asks for rows rather than for a plan or for nothing."""
        ends = [branch[-1] for branch in self.branches]
        returns = all(isinstance(end, Projection) and end.returns for end in ends)
        return bool(ends) and returns and not self.modes

    def __getitem__(self, span: Span) -> str:
        return self.text[span.start : span.end]

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(token.value for token in self.tokens if token.is_name)

    @cached_property
    def clauses(self) -> tuple[Clause, ...]:
        """At every depth."""
        return tuple(clauses_in([*self.branches, self.nested]))

    @cached_property
    def pattern(self) -> Pattern:
        """The paths that may be loosened. Under a negation, that would only lose rows."""
        paths = (
            path for clause in self.clauses if isinstance(clause, Match) for path in clause.paths
        )
        return Pattern(tuple(path for path in paths if path.polarity is not Polarity.NEGATED))

    @cached_property
    def inner_paths(self) -> tuple[Path, ...]:
        """Those of the pattern that are not directly in a top-level MATCH."""
        outer = {path.span for branch in self.branches for path in required_paths(branch)}
        return tuple(path for path in self.pattern.paths if path.span not in outer)

    def edited_branches(self, pattern: Pattern) -> tuple[Branch, ...]:
        """The branches that differ from the query as written, or all if none does."""
        if len(self.branches) == 1:
            return self.branches
        changes = self._changes(pattern)
        edited = (
            b
            for b in self.branches
            if any(b[0].span.start <= at < b[-1].span.end for at in changes)
        )
        return tuple(edited) or self.branches

    def must_match(self, branch: Branch, pattern: Pattern) -> Branch:
        """The clauses without whose matches a branch counts as empty.

        Those before an ungrouped aggregate need none if a later MATCH makes rows of its own, as
        with a list of things to leave out. Once edited they do, or any edit that emptied them
        would seem to have found something.
        """
        start = 0
        for index, clause in enumerate(branch):
            is_total = isinstance(clause, Projection) and clause.ungrouped
            if is_total and any(isinstance(later, Match) for later in branch[index:]):
                if any(
                    branch[0].span.start <= at < clause.span.end for at in self._changes(pattern)
                ):
                    break
                start = index + 1
        return branch[start:]

    def _changes(self, pattern: Pattern) -> list[int]:
        """A position in each stretch of the text that was edited."""
        paths = zip(pattern.paths, self.pattern.paths, strict=True)
        revised = (
            position
            for position, (left, right) in enumerate(pairwise(self.origins or ()))
            if left is not None and right != left + 1
        )
        return [*(path.span.start for path, written in paths if path is not written), *revised]


def required_paths(branch: Branch) -> Iterator[Path]:
    """The paths of its top-level MATCH clauses: if one has no match, the branch has none."""
    return (path for clause in branch if isinstance(clause, Match) for path in clause.paths)
