"""What all the messages of the broker have in common."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

PartKind = Literal["node", "relationship", "filter"]


class Received(BaseModel):
    """What the broker writes. Fields from a later release are kept, and harm nothing."""

    model_config = ConfigDict(
        frozen=True,
        extra="allow",
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class OperationEvent(Received):
    type: str
    id: str | None = None
    """The operation. Null only on an error about a message that names none of its own."""
    seq: int = 0
    """Counts up from 1 within the operation."""


class Printable(OperationEvent):
    """An event whose `str` is for people, and is what a notebook shows."""

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))


class Place(Received):
    kind: PartKind | str
    start: int
    end: int
