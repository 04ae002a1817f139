"""A document that has been read from a file, and is yet to be stored."""

from collections.abc import Sequence
from typing import NamedTuple

from nearmatch_client.documents import Content
from nearmatch_client.protocol import ImportNote


class Draft(NamedTuple):
    content: Content
    notes: Sequence[ImportNote] = ()
    """How it differs from what the file has."""
