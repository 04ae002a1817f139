"""What users store with a broker: dashboards and saved queries."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
)

VERSION = 2
"""The version of these models, which a stored or an exported document carries."""
MAX_TITLE = 200
MAX_CARDS = 100
MAX_PAGES = 50
COLUMNS = 24
MAX_HEIGHT = 20

Sharing = Literal["private", "view", "edit"]
"""What a signed-in user who has a document's id may do with it, if they are not its owner."""

View = Literal[
    "auto",
    "table",
    "number",
    "bars",
    "stacked",
    "line",
    "pie",
    "map",
    "picture",
    "text",
    "selector",
]
ParameterType = Literal["text", "number", "date", "json"]

_Id = Annotated[str, Field(min_length=1, max_length=64)]
_Title = Annotated[str, Field(max_length=MAX_TITLE)]


class _Stored(BaseModel):
    """Part of a document. Fields from a later release are kept."""

    model_config = ConfigDict(
        frozen=True, strict=True, extra="allow", allow_inf_nan=False, use_attribute_docstrings=True
    )

    # A return type would take the place of the fields in the JSON Schema.
    @model_serializer(mode="wrap")
    def _as_given(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Add no default, so that a document neither grows nor seems changed by being stored."""
        return {name: value for name, value in write(self).items() if name in self.model_fields_set}


class StoredQuestion(_Stored):
    """A query as its author wrote it. It is checked only when it is run."""

    text: str
    params: str
    """A JSON object as it was typed, so that 2.0 stays a float. It may be empty."""
    options: dict[str, Any]


class Columns(_Stored):
    """The columns of a query that make its chart."""

    category: str | None = None
    """It names each bar or slice, or is a line's horizontal axis."""
    amounts: list[str] = []
    series: str | None = None
    """Each of its values gets a colour of its own."""


class Action(_Stored):
    """A click on a row, a bar, a slice, a point or a node, which sets a parameter."""

    parameter: str
    value: str
    """The column that has the value. In a picture it is the key of the node."""
    on: str | None = None
    """The column, or in a picture the label, that must be clicked. Without it, any."""


class Selector(_Stored):
    """A field whose choices are the first column of the card's query, which may read `$input`."""

    parameter: str
    multiple: bool = False


class Card(_Stored):
    id: _Id
    title: _Title
    question: StoredQuestion
    view: View
    width: Literal["third", "half", "two_thirds", "full"] | Annotated[int, Field(ge=1, le=COLUMNS)]
    """A share of the page, or a number of its 24 columns."""
    height: Annotated[int, Field(ge=1, le=MAX_HEIGHT)] | None = None
    """In rows of 100 pixels. Without it, the card is as high as its view needs."""
    page: str = ""
    """The id of its page. It is on the first page if no page has that id."""
    markdown: str = ""
    """What the view `text` shows. That view has no query."""
    columns: Columns | None = None
    """Without it, they are chosen by their values."""
    actions: list[Action] = []
    selector: Selector | None = None
    """What the view `selector` sets."""


class Page(_Stored):
    id: _Id
    title: _Title


class Parameter(_Stored):
    """A value for every card that has no parameter of its own by this name."""

    name: str
    type: ParameterType
    value: str


class Dashboard(_Stored):
    kind: Literal["dashboard"]
    title: _Title
    parameters: list[Parameter]
    cards: Annotated[list[Card], Field(max_length=MAX_CARDS)]
    pages: Annotated[list[Page], Field(max_length=MAX_PAGES)] = []
    """Without any, all its cards are on one page."""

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
