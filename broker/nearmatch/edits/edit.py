"""The changes that an edit can propose, and the record of one that a search has made.

A `Revision` changes a query's text, guided by what the graph holds, and the result is parsed anew.
An `Edit` changes a pattern, blindly and cheaply, and the printer works out what that does to the
rest of the query. A rewrite takes its revisions first. Neither knows its kind or its cost: the
table supplies those, and the search records the whole as a `Step`.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.pattern import Part, Path, Polarity, Relationship
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.schema.summary import Summary


@dataclass(frozen=True, slots=True)
class Step:
    """One edit of a rewrite, as every search records it and as the client is told of it.

    Two steps that make the same change are equal, whatever came before them and so set their cost.
    """

    kind: str
    description: str
    span: Span
    """The spot that it changes, in the query as written."""
    cost: Decimal = field(compare=False)
    mends: bool = field(default=False, compare=False)
    """Whether it is a revision of a spot that was proven wrong."""
    tie_break: float = field(default=0, compare=False)

    def __post_init__(self) -> None:
        # Here and not on the way out, since a step that is read back from an event must be equal.
        object.__setattr__(self, "description", as_written(self.description))


@dataclass(frozen=True)
class Context:
    """What an edit of a pattern may know about the graph."""

    summary: Summary
    possible_types: Callable[[Path, Relationship], Collection[str]] | None = None
    """Given if no further edit can follow, so that a type that cannot match need not be tried."""

    def types_for(self, path: Path, gap: Relationship) -> Sequence[str]:
        """Return the types to try in `gap`, a relationship of `path` that has none."""
        return sorted(self.possible_types(path, gap)) if self.possible_types else self.summary.types


@dataclass(frozen=True, slots=True)
class Edit:
    """A change to a pattern, which puts `new` in the place of `old`."""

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
    """A change to a query's text."""

    splices: Sequence[Splice]
    description: str
    span: Span
    """The spot that it mends."""
    polarity: Polarity
    """The spot's polarity. One that is not required is revised only if it is proven wrong."""
    penalty: int = 0
    """Tenths to add to its cost, or to take off if the query itself points to it."""
    tie_break: float = 0
    """Of two revisions that cost the same, the one with the higher score comes first."""
    replacement: Any = None
    """The name or value that it puts in another's place, a key's new owner, or a conversion."""
