"""The syntax tree of an expression.

A node's own fields are positional, for `match`. Nodes are compared by identity.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.tree import Syntax

if TYPE_CHECKING:
    from nearmatch.cypher.label_expressions import LabelExpression
    from nearmatch.cypher.syntax import NestedQuery


@dataclass(frozen=True, eq=False)
class Expression(Syntax):
    span: Span = field(kw_only=True)
    source: str = field(kw_only=True, repr=False)
    """The text of the whole query."""

    @property
    def text(self) -> str:
        return self.source[self.span.start : self.span.end]

    @property
    def bare(self) -> "Expression":
        """The expression without any parentheses around it."""
        inner = self
        while isinstance(inner, Parenthesised):
            inner = inner.inner
        return inner

    @property
    def operands(self) -> list["Expression"]:
        """The expressions directly within it. Those of a subquery belong to its clauses."""
        return [child for child in self.children if isinstance(child, Expression)]

    def declared_for(self, operand: "Expression") -> tuple[str, ...]:
        """Return the variables that this expression declares and that an operand can read."""
        return ()

    def parts(self) -> Iterator["Expression"]:
        """Yield the expression, its operands, theirs, and so on."""
        waiting = [self]
        while waiting:
            yield (part := waiting.pop())
            waiting += reversed(part.operands)

    @cached_property
    def uses(self) -> frozenset[str]:
        """The variables from outside that it may read."""
        found: set[str] = set()
        waiting = [(self, frozenset[str]())]
        while waiting:
            part, local = waiting.pop()
            match part:
                case Variable(name) if name not in local:
                    found.add(name)
                case Nested(query):
                    found |= query.uses - local
            waiting += ((each, local.union(part.declared_for(each))) for each in part.operands)
        return frozenset(found)

    @cached_property
    def aggregates(self) -> bool:
        return any(isinstance(part, Call) and part.is_aggregate for part in self.parts())

    @property
    def conjuncts(self) -> tuple["Expression", ...]:
        """Its operands if it is an AND, in parentheses or not."""
        return self.bare.terms if isinstance(self.bare, And) else ()

    def split(self) -> Iterator["Expression"]:
        """Yield its conjuncts at every depth, or else itself."""
        if not self.conjuncts:
            yield self
        for conjunct in self.conjuncts:
            yield from conjunct.split()


@dataclass(frozen=True, eq=False)
class Opaque(Expression):
    """Text that the parser does not understand, with the expressions that it found in it."""

    found: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Foreign(Opaque):
    """A form of another dialect, such as `a LIKE b` or `CAST(a AS INT)`, with its operands."""

    form: str
    """Its name, such as `NOT LIKE` or `CAST AS INT`."""
    mark: Span
    """Its operator, or the word that shows which form it is."""
    is_operation: bool
    """Whether it has an operator, and no brackets of its own that end it."""


@dataclass(frozen=True, eq=False)
class Literal(Expression):
    value: str | int | float | bool | None


@dataclass(frozen=True, eq=False)
class Parameter(Expression):
    name: str


@dataclass(frozen=True, eq=False)
class Variable(Expression):
    name: str


@dataclass(frozen=True, eq=False)
class Parenthesised(Expression):
    inner: Expression


@dataclass(frozen=True, eq=False)
class ListLiteral(Expression):
    items: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class MapEntry(Expression):
    """`key: value`, in a map or in a pattern."""

    key: str
    value: Expression
    key_span: Span

    def __str__(self) -> str:
        return f"{quote_name(self.key)}: {self.value.text}"


@dataclass(frozen=True, eq=False)
class MapLiteral(Expression):
    entries: tuple[Expression, ...]
    """Each is a MapEntry, unless it is broken."""


@dataclass(frozen=True, eq=False)
class KeySelector(Expression):
    """`.name` in a map projection. `.*` has no key."""

    key: str | None
    key_span: Span


@dataclass(frozen=True, eq=False)
class MapProjection(Expression):
    """`n {.name, age: 3}`"""

    subject: Expression
    entries: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Template(Expression):
    """An interpolated string: `s"{a} and {b}"`."""

    values: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Property(Expression):
    """`subject.key`"""

    subject: Expression
    key: str
    key_span: Span


@dataclass(frozen=True, eq=False)
class Subscript(Expression):
    """`subject[index]`"""

    subject: Expression
    index: Expression


@dataclass(frozen=True, eq=False)
class Slice(Expression):
    """`subject[low..high]`"""

    subject: Expression
    low: Expression | None
    high: Expression | None


@dataclass(frozen=True, eq=False)
class Call(Expression):
    name: str
    """In lower case, with its namespace."""
    arguments: tuple[Expression, ...]
    """`count(*)` has none. Keywords among them, as in `trim(BOTH 'x' FROM s)`, are left out."""
    parentheses: Span
    is_aggregate: bool
    is_distinct: bool

    @property
    def counts_repeats(self) -> bool:
        """Whether it is an aggregate whose result changes if a row is repeated."""
        return self.is_aggregate and not (self.is_distinct or self.name in ("min", "max"))


@dataclass(frozen=True, eq=False)
class Sign(Expression):
    """`-x` or `+x`. A minus before a number is part of its literal."""

    operator: str
    operand: Expression


@dataclass(frozen=True, eq=False)
class Arithmetic(Expression):
    """A run of operators of one precedence, which apply from the left: `a + b - c`."""

    terms: tuple[Expression, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Compare(Expression):
    """`a < b`, or a chain such as `a < b <= c`, or one of IN, CONTAINS, =~ and their kin."""

    terms: tuple[Expression, ...]
    operators: tuple[str, ...]
    operator_spans: tuple[Span, ...]

    def pairs(self) -> Iterator[tuple[Expression, str, Span, Expression]]:
        """Yield each comparison of the chain: its left side, operator, its span, and right side."""
        return zip(self.terms, self.operators, self.operator_spans, self.terms[1:], strict=False)


@dataclass(frozen=True, eq=False)
class Is(Expression):
    """`x IS NULL`, `x IS NOT :: STRING` or `x IS NORMALIZED`."""

    subject: Expression
    test: str
    """NULL, TYPED or NORMALIZED."""
    is_negated: bool


@dataclass(frozen=True, eq=False)
class LabelTest(Expression):
    """`n:Person`, `n IS Person` or `n IS NOT LABELED Person`."""

    subject: Expression
    labels: "LabelExpression"
    is_negated: bool

    @property
    def operands(self) -> list[Expression]:
        return [self.subject, *self.labels.dynamic]


@dataclass(frozen=True, eq=False)
class Not(Expression):
    operand: Expression


@dataclass(frozen=True, eq=False)
class And(Expression):
    terms: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Or(Expression):
    terms: tuple[Expression, ...]
    is_exclusive: bool = False


@dataclass(frozen=True, eq=False)
class CaseSubject(Expression):
    """The operand that is left out in `CASE n.age WHEN > 3 THEN …`. Its span is empty."""


@dataclass(frozen=True, eq=False)
class Case(Expression):
    subject: Expression | None
    alternatives: tuple[tuple[tuple[Expression, ...], Expression], ...]
    """What follows each WHEN, with what follows its THEN."""
    default: Expression | None


@dataclass(frozen=True, eq=False)
class Iteration(Expression):
    """A list comprehension, or a function such as `all` or `reduce` that declares a variable."""

    function: str
    """In lower case. A comprehension has none."""
    accumulator: str | None
    initial: Expression | None
    variable: str
    items: Expression
    where: Expression | None
    projection: Expression | None

    def declared_for(self, operand: Expression) -> tuple[str, ...]:
        if operand is self.items or operand is self.initial:
            return ()
        return (self.variable, self.accumulator) if self.accumulator else (self.variable,)


@dataclass(frozen=True, eq=False)
class Nested(Expression):
    """An expression that holds clauses or a path."""

    query: "NestedQuery"


@dataclass(frozen=True, eq=False)
class Subquery(Nested):
    keyword: str
    """EXISTS, COUNT or COLLECT."""


@dataclass(frozen=True, eq=False)
class PatternPredicate(Nested):
    """A path as an expression: `(a)-->(b)`, or `shortestPath((a)-[*]-(b))`."""


@dataclass(frozen=True, eq=False)
class PatternComprehension(Nested):
    """`[(a)-->(b) WHERE b.x | b.y]`"""

    projection: Expression
