"""Patterns: the paths of a query, as immutable values that edits replace part by part."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from functools import cached_property
from typing import NamedTuple, Self, cast

from nearmatch.cypher.expressions import And, Expression, MapEntry, Not, Or, Parenthesised
from nearmatch.cypher.label_expressions import LabelExpression
from nearmatch.cypher.rendering import all_of, any_of, render_filters, render_label_expression
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.tree import Syntax


class Polarity(IntEnum):
    """What a part of a query does to its rows. A part within another takes the greater."""

    REQUIRED = 0
    """Where it fails, there is no row."""
    OPTIONAL = 1
    """It may fail and leave the row: an OPTIONAL MATCH, a comprehension, one side of an OR."""
    NEGATED = 2


def leaves(expression: Expression, polarity: Polarity) -> Iterator[tuple[Expression, Polarity]]:
    """Yield the tests that AND, OR and NOT join in a condition, each with its polarity."""
    match expression:
        case And() | Parenthesised():
            inner = polarity
        case Or():
            inner = max(polarity, Polarity.OPTIONAL)
        case Not():
            inner = Polarity.NEGATED
        case _:
            yield expression, polarity
            return
    for operand in expression.operands:
        yield from leaves(operand, inner)


@dataclass(frozen=True)
class Condition(Syntax):
    """A WHERE, in a clause or inline, or a FILTER."""

    span: Span
    """From the end of the token before WHERE, so that cutting it out leaves no gap."""
    expression: Expression
    polarity: Polarity

    def leaves(self) -> Iterator[tuple[Expression, Polarity]]:
        return leaves(self.expression, self.polarity)


class Direction(Enum):
    RIGHT = ("-", "->")
    LEFT = ("<-", "-")
    EITHER = ("-", "-")

    __hash__ = object.__hash__  # Enum's own is written in Python, and a search calls it often.

    @property
    def opposite(self) -> "Direction":
        return _OPPOSITES.get(self, self)


_OPPOSITES = {Direction.RIGHT: Direction.LEFT, Direction.LEFT: Direction.RIGHT}


@dataclass(frozen=True)
class Interval:
    """How many hops a variable-length relationship spans."""

    low: int
    high: int | None
    quantifier: bool = False
    """Whether it is written after the arrow, as `{1,3}`, rather than within it, as `*1..3`."""

    def __str__(self) -> str:
        high = "" if self.high is None else self.high
        return f"{{{self.low},{high}}}" if self.quantifier else f"*{self.low}..{high}"


class Layout(NamedTuple):
    """Where the parts of an element stand in the text. Each is None if it was not written."""

    names: tuple[Span, ...] = ()
    """Each label or type."""
    all_names: Span | None = None
    """All of them, with the colon."""
    interval: Span | None = None
    map: Span | None = None
    variable: Span | None = None
    body: Span | None = None
    """All that stands between its brackets. Only a bare arrow has none."""


class Arrow(NamedTuple):
    """Where the characters of a relationship's arrow stand in the text."""

    left_head: Span | None
    first_line: Span
    last_line: Span
    right_head: Span | None


@dataclass(frozen=True, kw_only=True)
class Element(Syntax):
    """What nodes and relationships have in common."""

    span: Span
    """Its place in the text as written; for an inserted element, the point of insertion."""
    variable: str | None = None
    label_expression: LabelExpression | None = None
    """A label expression that is more than a plain list, such as `:!Person`."""
    properties: tuple[MapEntry, ...] = ()
    where: Condition | None = None
    layout: Layout = Layout()  # noqa: RUF009 (a tuple)

    @property
    def inserted(self) -> bool:
        return self.span.start == self.span.end

    def without_property(self, unwanted: MapEntry) -> Self:
        return replace(self, properties=tuple(p for p in self.properties if p is not unwanted))

    @property
    def filters(self) -> str:
        """Its map and its WHERE, in one spelling."""
        conditions = [self.where.expression.text] if self.where else []
        return render_filters(sorted(map(str, self.properties)), conditions)


@dataclass(frozen=True, kw_only=True)
class Node(Element):
    labels: tuple[str, ...] = ()

    def span_of(self, label: str) -> Span:
        """Where a label stands, or else where the labels that remain do."""
        intact = len(self.labels) == len(self.layout.names)
        return (
            self.layout.names[self.labels.index(label)]
            if intact
            else self.layout.all_names or self.span
        )

    def without(self, label: str) -> "Node":
        return replace(self, labels=tuple(other for other in self.labels if other != label))

    @cached_property
    def shape(self) -> str:
        """All that it asks of a node, in one spelling."""
        if self.label_expression:
            return render_label_expression(self.label_expression.text) + self.filters
        return all_of(sorted(set(self.labels))) + self.filters

    @property
    def name(self) -> str:
        """What a description calls it."""
        if self.inserted:
            return "the new node"
        return f"({self.variable or ''.join(f':{label}' for label in self.labels)})"


@dataclass(frozen=True, kw_only=True)
class Relationship(Element):
    direction: Direction = Direction.EITHER
    types: tuple[str, ...] = ()
    interval: Interval | None = None
    arrow: Arrow | None = None

    @cached_property
    def shape(self) -> str:
        """All that it asks of a relationship but its direction, in one spelling."""
        types = (
            render_label_expression(self.label_expression.text)
            if self.label_expression
            else any_of(sorted(set(self.types)))
        )
        return f"{types}{self.interval or ''}{self.filters}"

    @property
    def name(self) -> str:
        """What a description calls it."""
        types = f":{'|'.join(self.types)}" if self.types else ""
        return f"[{self.variable or ''}{types}]"


def variables_used(elements: Iterable[Element]) -> frozenset[str]:
    """Return the variables that the maps, conditions and label expressions of `elements` read."""
    uses: set[str] = set()
    for element in elements:
        uses.update(*(entry.value.uses for entry in element.properties))
        uses |= element.where.expression.uses if element.where else set()
        uses |= element.label_expression.uses if element.label_expression else set()
    return frozenset(uses)


PathKey = tuple[tuple[str, ...], tuple[str, ...]]


@dataclass(frozen=True)
class Path(Syntax):
    span: Span
    """The chain of elements as written, which also tells one path of a query from another."""
    whole: Span
    """With its variable, and any words or parentheses that choose among its matches."""
    elements: tuple[Node | Relationship, ...]
    """Nodes and relationships in turn, with a node at each end."""
    variable: str | None = None
    polarity: Polarity = Polarity.REQUIRED
    rigid: bool = False
    """Whether it keeps its hops: it is a shortest path, or no path of a top-level MATCH."""
    shortest: bool = False
    repeat: Interval | None = None
    """The quantifier of the parentheses that it fills."""
    repeat_span: Span | None = None

    @property
    def nodes(self) -> tuple[Node, ...]:
        return cast("tuple[Node, ...]", self.elements[::2])

    @property
    def relationships(self) -> tuple[Relationship, ...]:
        return cast("tuple[Relationship, ...]", self.elements[1::2])

    @property
    def variables(self) -> frozenset[str]:
        names = (self.variable, *(element.variable for element in self.elements))
        return frozenset(name for name in names if name is not None)

    def spliced(self, start: int, stop: int, *elements: Node | Relationship) -> "Path":
        """The path with `elements` in place of its own from `start` up to `stop`."""
        chain = self.elements[:start] + elements + self.elements[stop:]
        return replace(self, elements=chain)

    @cached_property
    def key(self) -> PathKey:
        """Equal for two versions of a path that ask the same, whichever way round they run."""
        return min(self._key(backwards=False), self._key(backwards=self._reversible))

    @property
    def backwards(self) -> bool:
        """Whether `key` reads the path from right to left."""
        return self.key != self._key(backwards=False)

    @property
    def _reversible(self) -> bool:
        # A named path, and the list bound by a variable-length relationship, show their order.
        shows_order = any(r.variable and r.interval for r in self.relationships)
        return not (self.variable or self.rigid or shows_order)

    def _key(self, *, backwards: bool) -> PathKey:
        elements = self.elements[::-1] if backwards else self.elements
        shapes = []
        for element in elements:
            if isinstance(element, Node):
                shapes.append(element.shape)
            else:
                left, right = (element.direction.opposite if backwards else element.direction).value
                shapes.append(left + element.shape + right)
        names = [f"={element.variable}" if element.variable else "" for element in elements]
        for end in (0, -1):
            # At an end an inserted node may become a column. Elsewhere it is as good as `()`.
            if elements[end].inserted:
                names[end] = "+"
        shapes[-1] += str(self.repeat or "")
        return tuple(shapes), tuple(names)


Part = Path | Node | Relationship


@dataclass(frozen=True)
class Pattern:
    paths: tuple[Path, ...]

    @property
    def nodes(self) -> Iterator[Node]:
        return (node for path in self.paths for node in path.nodes)

    @property
    def relationships(self) -> Iterator[Relationship]:
        return (relationship for path in self.paths for relationship in path.relationships)

    @property
    def elements(self) -> Iterator[Node | Relationship]:
        return (element for path in self.paths for element in path.elements)

    @property
    def key(self) -> tuple[PathKey, ...]:
        return tuple(path.key for path in self.paths)

    def version_of(self, written: Path) -> Path:
        """What has become of a path of the query as written."""
        return next((path for path in self.paths if path.span == written.span), written)

    def replace(self, old: Part, new: Part) -> "Pattern":
        """The pattern with `new` where the very object `old` stands."""
        return Pattern(tuple(_replace(path, old, new) for path in self.paths))


def _replace(path: Path, old: Part, new: Part) -> Path:
    if isinstance(new, Path):
        return new if path is old else path
    for index, element in enumerate(path.elements):
        if element is old:
            return path.spliced(index, index + 1, new)
    return path
