"""A blind change to a pattern. The printer works out what it does to the rest of the query.

A rewrite takes its changes to the text first, and these edits after them.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from nearmatch.cypher.pattern import Part, Path, Relationship
from nearmatch.cypher.tokens import Span
from nearmatch.schema.summary import Summary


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
