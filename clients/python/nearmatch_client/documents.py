"""What users store with a broker: dashboards and saved queries."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

MAX_CARDS = 100

Sharing = Literal["private", "view", "edit"]
"""What a signed-in user who has a document's id may do with it, if they are not its owner."""

_Title = Annotated[str, Field(max_length=200)]


class _Stored(BaseModel):
    """Part of a document. Fields from a later release are kept."""

    model_config = ConfigDict(
        frozen=True, strict=True, extra="allow", allow_inf_nan=False, use_attribute_docstrings=True
    )


class StoredQuestion(_Stored):
    """A query as its author wrote it. It is checked only when it is run."""

    text: str
    params: str
    """A JSON object as it was typed, so that 2.0 stays a float. It may be empty."""
    options: dict[str, Any]


class Card(_Stored):
    id: Annotated[str, Field(min_length=1, max_length=64)]
    title: _Title
    question: StoredQuestion
    view: Literal["auto", "table", "number", "bars", "line", "picture"]
    width: Literal["third", "half", "two_thirds", "full"]


class Parameter(_Stored):
    """A value for every card that has no parameter of its own by this name."""

    name: str
    type: Literal["text", "number", "date", "json"]
    value: str


class Dashboard(_Stored):
    kind: Literal["dashboard"]
    title: _Title
    parameters: list[Parameter]
    cards: Annotated[list[Card], Field(max_length=MAX_CARDS)]

    @field_validator("cards")
    @classmethod
    def _have_distinct_ids(cls, cards: list[Card]) -> list[Card]:
        if len({card.id for card in cards}) < len(cards):
            raise ValueError("two cards have the same id")
        return cards


class SavedQuery(_Stored):
    kind: Literal["query"]
    title: _Title
    question: StoredQuestion


Content = Annotated[Dashboard | SavedQuery, Field(discriminator="kind")]
