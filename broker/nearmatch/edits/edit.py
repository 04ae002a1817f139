"""What an edit is given, and what it gives back."""

from dataclasses import dataclass

from nearmatch.cypher.pattern import Part
from nearmatch.cypher.tokens import Span
from nearmatch.summary import Summary


@dataclass(frozen=True)
class Context:
    summary: Summary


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
