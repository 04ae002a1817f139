"""Read a client's frame, or say what is wrong with it."""

import json
from contextlib import suppress

import pydantic

from nearmatch.errors import InvalidRequestError
from nearmatch_client import protocol


def read_request(frame: str | bytes) -> protocol.Request:
    if isinstance(frame, bytes):
        raise InvalidRequestError("Messages are JSON in text frames, and this frame is binary.")
    try:
        return protocol.REQUESTS.validate_json(frame)
    except pydantic.ValidationError as error:
        raise InvalidRequestError(_explain(error)) from None


def id_in(frame: str | bytes) -> str | None:
    """The id of a message, even a malformed one, if it has one that can be sent back."""
    if isinstance(frame, str):
        with suppress(ValueError, RecursionError, TypeError, KeyError):
            return protocol.Cancel(id=json.loads(frame)["id"]).id
    return None


def _explain(error: pydantic.ValidationError) -> str:
    problem = error.errors(include_url=False)[0]
    match problem["type"]:
        case "union_tag_not_found":
            return "A message needs a `type`."
        case "extra_forbidden":
            return f"There is no field `{'.'.join(map(str, problem['loc'][1:]))}`."
    field = ".".join(map(str, problem["loc"][1:]))
    return f"`{field}`: {problem['msg']}." if field else f"{problem['msg'][:300]}."
