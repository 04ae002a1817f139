"""Regular expressions over hops, and tests of the nodes between them."""

from dataclasses import dataclass, field, replace

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.tokens import Span
from nearmatch.runtime.errors import TooLargeError

MAX_REPEATS = 100
MAX_STATES = 2000


@dataclass(frozen=True)
class Hop:
    types: frozenset[str]
    direction: Direction
    negated: bool = False
    """Whether it takes every type but those."""
    span: Span = field(default=Span(0, 0), compare=False)

    @property
    def backwards(self) -> "Hop":
        return replace(self, direction=self.direction.opposite)

    def arrow(self, variable: str = "", interval: str = "") -> str:
        names = [f"{'!' * self.negated}{quote_name(name)}" for name in sorted(self.types)]
        types = ":" * bool(names) + ("&" if self.negated else "|").join(names)
        left, right = self.direction.value
        return f"{left}[{variable}{types}{interval}]{right}"


@dataclass(frozen=True)
class Test:
    """A condition on one node."""

    pieces: tuple[str, ...]
    """The Cypher between the places where the node is named."""
    label: str | None = None
    """If that is all that it asks for."""

    @classmethod
    def any_of(cls, tests: "list[Test]") -> "Test":
        pieces = [""]
        for place, test in enumerate(tests):
            pieces[-1:] = [pieces[-1] + " OR " * bool(place) + test.pieces[0], *test.pieces[1:]]
        if tests[1:]:
            pieces[0] = f"({pieces[0]}"
            pieces[-1] += ")"
        return cls(tuple(pieces))

    def on(self, node: str) -> str:
        return node.join(self.pieces)


@dataclass(frozen=True)
class Chain:
    parts: tuple["Expression", ...] = ()


@dataclass(frozen=True)
class Choice:
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Star:
    part: "Expression"


Expression = Hop | Test | Chain | Choice | Star


def too_long() -> TooLargeError:
    return TooLargeError("A marked path is too long, or repeats too much.")


def chain(*parts: Expression) -> Expression:
    flat = tuple(p for part in parts for p in (part.parts if isinstance(part, Chain) else [part]))
    if len(flat) > MAX_STATES:
        raise too_long()
    return flat[0] if len(flat) == 1 else Chain(flat)


def choice(*parts: Expression) -> Expression:
    """Plain hops that point one way become one, whose star Cypher can express."""
    hops = [part for part in parts if isinstance(part, Hop) and not part.negated]
    if len(hops) == len(parts) and len({hop.direction for hop in hops}) == 1:
        return replace(hops[0], types=frozenset[str]().union(*(hop.types for hop in hops)))
    return Choice(parts)


def repeat(part: Expression, low: int, high: int | None) -> Expression:
    if max(low, high or 0) > MAX_REPEATS:
        raise TooLargeError(
            f"A marked path may count up to {MAX_REPEATS} repeats. Leave the bound out."
        )
    if high is None:
        return chain(*[part] * low, Star(part))
    optional: Expression = Chain()
    for _ in range(high - low):
        optional = Choice((Chain(), chain(part, optional)))
    return chain(*[part] * low, optional) if low <= high else Choice(())


def backwards(expression: Expression) -> Expression:
    match expression:
        case Hop():
            return expression.backwards
        case Chain(parts):
            return Chain(tuple(map(backwards, reversed(parts))))
        case Choice(parts):
            return Choice(tuple(map(backwards, parts)))
        case Star(part):
            return Star(backwards(part))
    return expression
