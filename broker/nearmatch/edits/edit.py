"""The two kinds of edit.

A `Revision` changes a query's text, guided by what the graph holds, and the result is read anew.
An `Edit` changes a pattern, blindly and cheaply, and the printer works out what that does to the
rest of the query. A rewrite takes its revisions first.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from nearmatch.cypher.pattern import Part, Path, Polarity, Relationship
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.schema.summary import Summary


@dataclass(frozen=True)
class Context:
    summary: Summary
    sieve: Callable[[Path, Relationship], Collection[str]] | None = None
    """Given if no further edit can follow, so that a type that cannot match need not be tried."""

    def types_for(self, path: Path, gap: Relationship) -> Sequence[str]:
        """The types to try in `gap`, a relationship of `path` that has none."""
        return sorted(self.sieve(path, gap)) if self.sieve else self.summary.types


@dataclass(frozen=True, slots=True)
class Edit:
    """Put `new` in the place of `old`."""

    old: Part
    new: Part
    description: str
    focus: Span | None = None
    """The text to point the user at, if that is less than all of `old`."""

    @property
    def span(self) -> Span:
        return self.focus or self.old.span


@dataclass(frozen=True)
class Revision:
    splices: Sequence[Splice]
    description: str
    span: Span
    """The spot that it mends."""
    polarity: Polarity
    """That of the spot. One that is not required is revised only if it is proven wrong."""
    penalty: int = 0
    """Tenths to add to its cost, or to take off if the query itself points to it."""
    tie_break: float = 0
    """Of two that cost the same, the one with more merit comes first."""
