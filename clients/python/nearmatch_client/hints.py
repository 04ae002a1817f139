"""Say which name was likely meant."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel


def did_you_mean(name: str, known: Iterable[str], *, cutoff: float = 0.6) -> str:
    """Return " Did you mean x?", with its leading space, or "" if no known name is near."""
    close = get_close_matches(name[:100].lower(), list(known), n=1, cutoff=cutoff)
    return f" Did you mean {close[0]}?" if close else ""


def field_hint(model: type[BaseModel], place: Sequence[str | int]) -> str:
    """Return `did_you_mean` for an unknown field, whose `place` is pydantic's `loc`."""
    *path, name = place
    for step in path:
        if field := model.model_fields.get(str(step)):
            model = _model_in(field.annotation) or model
    return did_you_mean(str(name), model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
