"""Read a client's frame, or say what is wrong with it."""

from contextlib import suppress
from typing import get_args

import pydantic
from pydantic_core import from_json

from nearmatch.engine.admission import check_parameters, check_values
from nearmatch.runtime.errors import InvalidRequestError, NearmatchError, TooLargeError
from nearmatch_client import protocol
from nearmatch_client.hints import did_you_mean, field_hint

MAX_MESSAGE_BYTES = 4 * 1024 * 1024
_SMALL_MESSAGE = 16 * 1024
_MAX_FIELDS = 5000
"""Pydantic lists every fault of a message, at a kilobyte each."""
_MODELS: dict[str, type[pydantic.BaseModel]] = {
    model.model_fields["type"].default: model for model in get_args(protocol.Request)
}


def read_request(frame: str | bytes) -> protocol.Request:
    if isinstance(frame, bytes):
        raise InvalidRequestError("Messages are JSON in text frames, and this frame is binary.")
    if len(frame) > _SMALL_MESSAGE:
        _check_size(frame)
    try:
        return protocol.REQUESTS.validate_json(frame)
    except pydantic.ValidationError as error:
        raise _explain(error) from None


def id_in(frame: str | bytes) -> str | None:
    """Return the id of a message, even a malformed one. In a huge one it must stand early."""
    for size in (256, _SMALL_MESSAGE, MAX_MESSAGE_BYTES) if isinstance(frame, str) else ():
        with suppress(ValueError, TypeError, KeyError):
            return protocol.Cancel(id=from_json(frame[:size], allow_partial=True)["id"]).id
    return None


def too_large() -> TooLargeError:
    return TooLargeError(f"A message may take {MAX_MESSAGE_BYTES >> 20} MiB.")


def _check_size(frame: str) -> None:
    """Refuse a message before pydantic reads it, and before any operation holds on to it."""
    if len(frame) > MAX_MESSAGE_BYTES or len(frame.encode()) > MAX_MESSAGE_BYTES:
        raise too_large()
    with suppress(ValueError):
        if isinstance(message := from_json(frame), dict):
            if isinstance(params := message.get("params"), dict):
                check_parameters(params)
            fields = (value for name, value in message.items() if name != "params")
            check_values(fields, _MAX_FIELDS, "Apart from its parameters, a message")


def _explain(error: pydantic.ValidationError) -> NearmatchError:
    problem = error.errors(include_url=False, include_input=False)[0]
    kind, *place = problem["loc"] or [""]
    field = ".".join(map(str, place))[:200]
    match problem["type"]:
        case "json_invalid" if "recursion limit" in problem["msg"]:
            return TooLargeError("The message is nested too deeply.")
        case "union_tag_not_found":
            message = "A message needs a `type`."
        case "union_tag_invalid":
            given = problem["ctx"]["tag"][:200]
            message = f"There is no message of type `{given}`.{did_you_mean(given, _MODELS)}"
        case "extra_forbidden":
            message = f"There is no field `{field}`.{field_hint(_MODELS[str(kind)], place)}"
        case _:
            message = f"`{field}`: {problem['msg']}." if field else f"{problem['msg'][:300]}."
    return InvalidRequestError(message)
