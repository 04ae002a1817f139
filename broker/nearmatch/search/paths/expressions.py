"""Regular expressions over hops, and tests of the nodes between them."""

from dataclasses import dataclass, replace

from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.quoting import quote_name
from nearmatch.runtime.errors import TooLargeError

MAX_REPEATS = 100
MAX_STATES = 2000


@dataclass(frozen=True)
class NodeTest:
    """A condition on one node."""

    pieces: tuple[str, ...]
    """The Cypher between the places where the node is named."""
    label: str | None = None
    """The label, if a label is all that it asks for."""

    @classmethod
    def has_entry(cls, key: str, value: str) -> "NodeTest":
        return cls(("", f".{quote_name(key)} = ({value})"))

    @classmethod
    def any_of(cls, tests: "list[NodeTest]") -> "NodeTest":
        first, *others = tests
        if not others:
            return first
        pieces = list(first.pieces)
        for test in others:
            pieces[-1:] = [f"{pieces[-1]} OR {test.pieces[0]}", *test.pieces[1:]]
        return cls((f"({pieces[0]}", *pieces[1:-1], f"{pieces[-1]})"))

    def on(self, node: str) -> str:
        """Write the condition for the node that a variable names."""
        return node.join(self.pieces)


@dataclass(frozen=True)
class Chain:
    parts: tuple["PathExpression", ...] = ()


@dataclass(frozen=True)
class Alternatives:
    parts: tuple["PathExpression", ...]


@dataclass(frozen=True)
class Star:
    part: "PathExpression"


PathExpression = HopAtom | NodeTest | Chain | Alternatives | Star


def too_long() -> TooLargeError:
    return TooLargeError("A marked path is too long, or repeats too much.")


def chain(*parts: PathExpression) -> PathExpression:
    flat = tuple(p for part in parts for p in (part.parts if isinstance(part, Chain) else [part]))
    if len(flat) > MAX_STATES:
        raise too_long()
    return flat[0] if len(flat) == 1 else Chain(flat)


def choice(*parts: PathExpression) -> PathExpression:
    """Build an alternative. Plain hops that point one way become one, which Cypher can repeat."""
    hops = [part for part in parts if isinstance(part, HopAtom) and not part.negated]
    if len(hops) == len(parts) and len({hop.direction for hop in hops}) == 1:
        return replace(hops[0], types=frozenset[str]().union(*(hop.types for hop in hops)))
    return Alternatives(parts)


def repeat(part: PathExpression, low: int, high: int | None) -> PathExpression:
    if max(low, high or 0) > MAX_REPEATS:
        raise TooLargeError(
            f"A marked path may count up to {MAX_REPEATS} repeats. Leave the bound out."
        )
    if high is None:
        return chain(*[part] * low, Star(part))
    optional: PathExpression = Chain()
    for _ in range(high - low):
        optional = Alternatives((Chain(), chain(part, optional)))
    return chain(*[part] * low, optional) if low <= high else Alternatives(())


def backwards(expression: PathExpression) -> PathExpression:
    match expression:
        case HopAtom():
            return expression.backwards
        case Chain(parts):
            return Chain(tuple(map(backwards, reversed(parts))))
        case Alternatives(parts):
            return Alternatives(tuple(map(backwards, parts)))
        case Star(part):
            return Star(backwards(part))
    return expression
