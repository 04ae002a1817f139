"""Read a file into documents. A fault anywhere in it refuses all of it.

A file travels compressed, since an export of all that a user has may be larger than a message.
"""

import base64
import gzip
import io
import zlib
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from nearmatch.config.text_files import decode
from nearmatch.engine.admission import check_values
from nearmatch.runtime.errors import InvalidRequestError, SetupError, TooLargeError
from nearmatch.service.document_versions import read_content
from nearmatch.service.documents import MAX_DOCUMENT_VALUES
from nearmatch.service.imports.drafts import Draft
from nearmatch.service.imports.neodash.dashboards import convert
from nearmatch.store.documents import MAX_DOCUMENTS
from nearmatch_client.documents import VERSION

MAX_FILE_BYTES = 32 * 2**20
_MAX_MARKS = 1_000_000
"""Each comma or bracket may be a value, which takes far more memory than it does in the file."""
_MAX_NEODASH_VALUES = 100_000


def unpack(file: str) -> bytes:
    """Return the bytes of a request's `file`."""
    try:
        with gzip.open(io.BytesIO(base64.b64decode(file, validate=True))) as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except (ValueError, OSError, EOFError, zlib.error):
        raise InvalidRequestError("`file` must be gzip, written in base64.") from None
    if len(data) > MAX_FILE_BYTES:
        raise TooLargeError(f"A file may take {MAX_FILE_BYTES >> 20} MiB.")
    return data


def read_file(data: bytes) -> list[Draft]:
    match _parse(data):
        case {"nearmatch_documents": int(version)} if version > VERSION:
            raise InvalidRequestError("A later release of nearmatch exported it.")
        case {"nearmatch_documents": int(version), "documents": list(documents)} if version > 0:
            if len(documents) > MAX_DOCUMENTS:
                raise TooLargeError(f"A file may hold {MAX_DOCUMENTS:,} documents.")
            return [_exported(each, version, number) for number, each in enumerate(documents, 1)]
        case {"nearmatch_documents": _}:
            raise InvalidRequestError(
                f"An export has a whole number up to {VERSION} in `nearmatch_documents`, and a "
                "list in `documents`."
            )
        case {"pages": _} | {"reports": _} as dashboard if "kind" not in dashboard:
            return [_converted(dashboard)]
    raise InvalidRequestError("It is neither an export of nearmatch nor a dashboard of NeoDash.")


def _parse(data: bytes) -> Any:
    try:
        text = decode(data, "the file")
    except SetupError as error:
        raise InvalidRequestError(str(error)) from None
    if sum(map(text.count, ",[{")) > _MAX_MARKS:
        raise TooLargeError(f"A file may hold {_MAX_MARKS:,} commas and brackets.")
    try:
        return from_json(text, allow_inf_nan=False)
    except ValueError as error:
        raise InvalidRequestError(f"It is not JSON, or was cut short: {error}.") from None


def _exported(content: Any, version: int, number: int) -> Draft:
    check_values([content], MAX_DOCUMENT_VALUES, f"Its document {number}")
    try:
        return Draft(read_content(to_json(content), version))
    except ValidationError as error:
        raise _invalid(f"Its document {number}", error) from None


def _converted(dashboard: dict[str, Any]) -> Draft:
    check_values([dashboard], _MAX_NEODASH_VALUES, "A dashboard of NeoDash")
    try:
        draft = convert(dashboard)
    except ValidationError as error:
        raise _invalid("This dashboard of NeoDash", error) from None
    check_values([draft.content.model_dump()], MAX_DOCUMENT_VALUES, "A dashboard")
    return draft


def _invalid(subject: str, error: ValidationError) -> InvalidRequestError:
    problem = error.errors(include_url=False, include_input=False)[0]
    field = ".".join(map(str, problem["loc"]))
    place = f" at `{field:.200}`" if field else ""
    return InvalidRequestError(f"{subject} is not valid{place}: {problem['msg']:.300}.")
