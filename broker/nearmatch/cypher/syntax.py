"""The syntax tree of a query: its clauses, and the branches that they make."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import ClassVar, Self, TypeVar

from nearmatch.cypher.expressions import Expression, Foreign, Variable
from nearmatch.cypher.functions import Functions
from nearmatch.cypher.pattern import Condition, Element, Path, Pattern, Polarity, variables_used
from nearmatch.cypher.tokens import Span, Token
from nearmatch.cypher.tree import Syntax, walk

S = TypeVar("S", bound=Syntax)


@dataclass(frozen=True, eq=False)
class OpaqueClause(Syntax):
    """A part that stays or goes as a whole, though edits may reach into it."""

    span: Span
    binds: frozenset[str]
    uses: frozenset[str]
    """The variables from before it that it may read."""
    inner: tuple["Branch", ...] = ()
    polarity: Polarity = Polarity.REQUIRED
    expressions: tuple[Expression, ...] = ()

    keeps_scope: ClassVar[bool] = True
    has_next: ClassVar[bool] = False
    is_removable: ClassVar[bool] = True
    """Whether it may be cut out when an edit removes a variable that it uses."""


class OptionalMatch(OpaqueClause):
    pass


class Unwind(OpaqueClause):
    """An UNWIND or a FOR. Its one expression is the list."""


class ProcedureCall(OpaqueClause):
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class CallSubquery(OpaqueClause):
    is_optional: bool


class NestedQuery(OpaqueClause):
    """The subquery or the path that an expression holds."""


class PathGroup(OpaqueClause):
    """A path with parenthesised groups, as the chains and conditions that it is made of."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MarkedPath(PathGroup):
    """A path within APPROX, RELAX or FLEX. It has a search of its own, so edits do not reach it."""

    written: tuple["Match", ...]
    mark: Span
    variable: str | None


class IndexSearch(OpaqueClause):
    """The SEARCH of the MATCH before it."""

    is_removable = False


@dataclass(frozen=True, eq=False, kw_only=True)
class When(OpaqueClause):
    """The condition of a WHEN. It holds for branches within `then`, and fails for later ones."""

    then: Span

    is_removable = False


class EarlierQuery(OpaqueClause):
    """A UNION, a WHEN or braces, with the NEXT that follows. Only its columns stay in scope."""

    keeps_scope = False
    has_next = True
    is_removable = False


class UnknownClause(OpaqueClause):
    """A clause that the parser does not know, or one that does more than read."""

    is_removable = False


@dataclass(frozen=True, eq=False)
class Match(Syntax):
    span: Span
    paths: tuple[Path, ...]
    fixed_paths: tuple[PathGroup, ...] = ()
    hints: Span | None = None
    where: Condition | None = None
    commas: Sequence[Span] = ()
    is_clause: bool = False
    """Whether it is written as a plain MATCH, so that another may follow it."""
    is_repeatable: bool = False
    """Whether it is a MATCH REPEATABLE ELEMENTS, which may use a relationship twice."""

    keeps_scope: ClassVar[bool] = True
    has_next: ClassVar[bool] = False
    inner: ClassVar[tuple["Branch", ...]] = ()

    @classmethod
    def of(
        cls,
        span: Span,
        paths: Sequence[Path | PathGroup],
        hints: Span | None = None,
        where: Condition | None = None,
    ) -> Self:
        plain = tuple(path for path in paths if isinstance(path, Path))
        groups = tuple(path for path in paths if isinstance(path, PathGroup))
        return cls(span, plain, groups, hints, where)

    @cached_property
    def binds(self) -> frozenset[str]:
        return frozenset[str]().union(
            *(path.variables for path in self.paths), *(path.binds for path in self.fixed_paths)
        )

    @property
    def reads(self) -> frozenset[str]:
        """The variables that its maps and conditions read."""
        return frozenset[str]().union(
            *(variables_used(path.elements) for path in self.paths),
            *(path.uses for path in self.fixed_paths),
            self.where.expression.uses if self.where else (),
        )

    @cached_property
    def uses(self) -> frozenset[str]:
        return self.binds | self.reads


@dataclass(frozen=True, eq=False)
class Item(Syntax):
    """One column of a WITH or a RETURN."""

    span: Span
    expression: Expression
    name: str

    @property
    def passes_on(self) -> bool:
        """Whether it is a variable, under its own name."""
        return isinstance(self.expression, Variable) and self.expression.name == self.name

    @property
    def is_named_by_text(self) -> bool:
        return self.span == self.expression.span and self.name == self.expression.text


@dataclass(frozen=True, eq=False)
class Key(Syntax):
    """One expression to sort or to group by. The span takes in its ASC or DESC."""

    span: Span
    expression: Expression

    @property
    def uses(self) -> frozenset[str]:
        return self.expression.uses


@dataclass(frozen=True, eq=False)
class Keys(Syntax):
    """An ORDER BY or a GROUP BY."""

    span: Span
    """From the end of the token before it, so that cutting it out leaves no gap."""
    keys: tuple[Key, ...]


@dataclass(frozen=True, eq=False)
class Projection(Syntax):
    """A WITH or a RETURN.

    A LET or a FILTER counts as a WITH with a star, and so does an ORDER BY, SKIP or LIMIT that
    stands alone. Their star's span is empty.
    """

    span: Span
    returns: bool = False
    """Whether it is a RETURN that no NEXT follows."""
    has_next: bool = False
    """Whether it is a RETURN that hands its columns to a NEXT, which its span takes in."""
    distinct: bool = False
    quantifier: Span | None = None
    """Its DISTINCT or ALL."""
    star: Span | None = None
    items: tuple[Item, ...] = ()
    columns: Span = field(kw_only=True)
    """The star and the items together."""
    grouping: Keys | None = None
    order: Keys | None = None
    slice: Span | None = None
    """Its SKIP and LIMIT."""
    bounds: tuple[Expression, ...] = ()
    skips: bool = False
    """Whether the first of its bounds is a SKIP."""
    where: Condition | None = None
    unknown: UnknownClause | None = None
    """What follows a RETURN and is not understood."""

    inner: ClassVar[tuple["Branch", ...]] = ()

    @property
    def keeps_scope(self) -> bool:
        return self.star is not None

    @cached_property
    def binds(self) -> frozenset[str]:
        return frozenset(item.name for item in self.items)

    @cached_property
    def uses(self) -> frozenset[str]:
        tail = self.unknown.uses if self.unknown else ()
        return frozenset[str]().union(tail, *(each.uses for each in expressions_of(self)))

    @property
    def head(self) -> Span:
        """Its keyword, its columns and any GROUP BY."""
        return Span(self.span.start, self.grouping.span.end if self.grouping else self.columns.end)

    @property
    def takes_where(self) -> bool:
        """Whether it is written as a WITH, so that a WHERE may follow it."""
        return not (self.returns or self.has_next or (self.star and not self.star.size))

    @property
    def sliced(self) -> bool:
        """Whether it may leave rows out by their place, as SKIP and LIMIT do."""
        return bool(self.slice or self.unknown)

    @property
    def aggregates(self) -> bool:
        return any(item.expression.aggregates for item in self.items)

    @property
    def groups(self) -> bool:
        return self.distinct or self.aggregates or self.grouping is not None

    @property
    def ungrouped(self) -> bool:
        """Whether it aggregates with no grouping key, and so makes a row out of no rows."""
        has_keys = self.star or (self.grouping and self.grouping.keys)
        return not has_keys and all(item.expression.aggregates for item in self.items)


Clause = Match | Projection | OpaqueClause
Branch = tuple[Clause, ...]
"""The clauses that lead to one last RETURN. A UNION or a WHEN has a branch for each side."""


def clauses_in(branches: Iterable[Branch]) -> Iterator[Clause]:
    """Yield every clause once, and those within it. Those within expressions are left out."""
    for clause in dict.fromkeys(chain.from_iterable(branches)):
        yield clause
        yield from clauses_in([clause.fixed_paths] if isinstance(clause, Match) else clause.inner)


def expressions_of(node: Syntax) -> Iterator[Expression]:
    """Yield the outermost expressions of a clause, leaving out those of the clauses within it."""
    for child in node.children:
        if isinstance(child, Expression):
            yield child
        elif not isinstance(child, Clause):
            yield from expressions_of(child)


def variables_in(clauses: Iterable[Clause]) -> frozenset[str]:
    """Return every variable that the clauses may read or match."""
    return frozenset[str]().union(*(clause.uses for clause in clauses))


def scopes_in(branch: Branch) -> list[frozenset[str]]:
    """Return the variables in scope before each clause of a branch, and then after the last."""

    def after(scope: frozenset[str], clause: Clause) -> frozenset[str]:
        return scope | clause.binds if clause.keeps_scope else clause.binds

    return list(accumulate(branch, after, initial=frozenset[str]()))


def required_paths(branch: Branch) -> Iterator[Path]:
    """Yield the paths of its top-level MATCH clauses: if one has no match, the branch has none."""
    return (path for clause in branch if isinstance(clause, Match) for path in clause.paths)


@dataclass(frozen=True)
class Query:
    text: str
    tokens: tuple[Token, ...]
    body: int
    """The index of the first token after any EXPLAIN, PROFILE and CYPHER options."""
    modes: tuple[Span, ...]
    """Any EXPLAIN or PROFILE that the query starts with."""
    language_version: str
    """The number of a leading `CYPHER 25`, or nothing for the server's default."""
    functions: Functions
    """What was known of the server's functions when it was parsed."""
    branches: tuple[Branch, ...]
    nested: tuple[NestedQuery, ...]
    """The subqueries and paths within expressions, each after any that holds it."""
    unread: tuple[Span, ...]
    """What the parser did not understand. An empty span is where something is missing."""
    foreign: tuple[Foreign, ...]
    """The forms of other dialects. Those that were read as Cypher are not in the tree."""
    origins: tuple[int | None, ...] | None = None
    """If edits made this text, where each character stood in the query as written."""

    def __getitem__(self, span: Span) -> str:
        return self.text[span.start : span.end]

    @property
    def options(self) -> str:
        """The text before the first clause, which every query made of this one must begin with."""
        return self.text[: self.tokens[self.body].start]

    @property
    def text_to_explain(self) -> str:
        """The text with blanks for its modes, since Neo4j will not EXPLAIN a PROFILE."""
        text = self.text
        for mode in self.modes:
            text = text[: mode.start] + " " * mode.size + text[mode.end :]
        return text

    @property
    def has_answers(self) -> bool:
        """Whether it asks for rows, rather than for a plan or for nothing."""
        ends = (branch[-1] for branch in self.branches)
        return not self.modes and all(isinstance(end, Projection) and end.returns for end in ends)

    @property
    def has_star(self) -> bool:
        """Whether a new variable might become a column, through a `*` as in `RETURN *`."""
        return any(clause.star and clause.star.size for clause in self.find(Projection))

    @property
    def is_sliced(self) -> bool:
        """Whether it has a SKIP or a LIMIT at any depth."""
        return any(clause.sliced for clause in self.find(Projection))

    @property
    def is_ordered(self) -> bool:
        return any(clause.order for clause in self.find(Projection))

    def find(self, kind: type[S]) -> Iterator[S]:
        """Yield every node of one kind, at any depth."""
        return (node for node in self._nodes if isinstance(node, kind))

    @cached_property
    def _nodes(self) -> list[Syntax]:
        return list(walk(*chain.from_iterable(self.branches)))

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(token.value for token in self.tokens if token.is_name)

    @cached_property
    def mentions(self) -> Counter[str | None]:
        """How many places match or read each variable."""
        return Counter(
            chain(
                (element.variable for element in self.find(Element)),
                (variable.name for variable in self.find(Variable)),
                *(clause.uses for clause in self.find(UnknownClause)),
                *(clause.uses for clause in self.find(CallSubquery)),
            )
        )

    @cached_property
    def clauses(self) -> tuple[Clause, ...]:
        """Its clauses at every depth."""
        return tuple(clauses_in([*self.branches, self.nested]))

    @cached_property
    def pattern(self) -> Pattern:
        """The paths that may be loosened. Under a negation, that would only lose rows."""
        paths = required_paths(self.clauses)
        return Pattern(tuple(path for path in paths if path.polarity is not Polarity.NEGATED))

    @cached_property
    def inner_paths(self) -> tuple[Path, ...]:
        """The paths of the pattern that are not directly in a top-level MATCH."""
        outer = {path.span for branch in self.branches for path in required_paths(branch)}
        return tuple(path for path in self.pattern.paths if path.span not in outer)

    def edited_branches(self, pattern: Pattern) -> tuple[Branch, ...]:
        """Return the branches that differ from the query as written, or all if none does."""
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
        """Return the clauses without whose matches a branch counts as empty.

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
        """Return a position in each stretch of the text that was edited."""
        paths = zip(pattern.paths, self.pattern.paths, strict=True)
        revised = (
            position
            for position, (left, right) in enumerate(pairwise(self.origins or ()))
            if left is not None and right != left + 1
        )
        return [*(path.span.start for path, written in paths if path is not written), *revised]
