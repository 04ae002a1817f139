"""The record of a change or an edit that a search has made."""

from dataclasses import dataclass, field
from decimal import Decimal

from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.tokens import Span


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
    """Whether it changes a spot that has a mismatch."""
    tie_break: float = field(default=0, compare=False)

    def __post_init__(self) -> None:
        # Here and not on the way out, since a step that is read back from an event must be equal.
        object.__setattr__(self, "description", as_written(self.description))
