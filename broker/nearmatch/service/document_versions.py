"""Read a document's content, whichever release wrote it.

Version 2 only adds fields, each with a default. But version 1 kept whatever fields a program gave
it, so a document may use one of the new names for something else. Such a field is renamed.
"""

from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from nearmatch_client.documents import VERSION, Content

_CONTENT = TypeAdapter[Content](Content)
_NEW_IN_A_CARD = ("height", "page", "markdown", "columns", "actions", "selector")


def read_content(text: bytes, version: int) -> Content:
    """Raise ValidationError if it is no document of that version."""
    try:
        return _CONTENT.validate_json(text)
    except ValidationError as error:
        places = [problem["loc"] for problem in error.errors()]
        if version == VERSION or not all(places):
            raise
    content = from_json(text)
    for place in places:
        match place:
            case ("dashboard", "pages", *_):
                _rename(content, "pages")
            case ("dashboard", "cards", int(index), str(name), *_) if name in _NEW_IN_A_CARD:
                _rename(content["cards"][index], name)
    return _CONTENT.validate_json(to_json(content))


def _rename(fields: dict[str, Any], name: str) -> None:
    if name in fields:
        fields[f"{name}_v1"] = fields.pop(name)
