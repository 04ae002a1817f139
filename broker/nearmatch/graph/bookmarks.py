"""Give each state of the data one bookmark, so that bookmarks can be compared as text."""

import base64
import re
from collections.abc import Iterable

Bookmarks = tuple[str, ...]

_PREFIX = "FB:"
_ENTRY = re.compile(rb"\xcc\x10.{16}(?:[\x00-\x7f]|\xc9.{2}|\xca.{4}|\xcb.{8})", re.DOTALL)
"""Matches a database's id and its count of commits, in PackStream."""


def normalise(bookmarks: Iterable[str]) -> Bookmarks:
    return tuple(sorted(map(_with_sorted_databases, bookmarks)))


def _with_sorted_databases(bookmark: str) -> str:
    """Neo4j lists a bookmark's databases in an order that may vary, and reads them in any.

    The form is not documented, so a bookmark of any other stays as it is.
    """
    try:
        data = base64.b64decode(bookmark.removeprefix(_PREFIX), validate=True)
    except ValueError:
        return bookmark
    entries = _ENTRY.findall(data)
    if not bookmark.startswith(_PREFIX) or b"".join(entries) != data[1:-1]:
        return bookmark
    return (
        _PREFIX + base64.b64encode(b"".join([data[:1], *sorted(entries), data[1:][-1:]])).decode()
    )
