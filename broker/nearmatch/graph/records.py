"""Take records off a Bolt connection in bulk.

The async driver starts two tasks for each record that it reads, even one that has long arrived,
and has no public way to read many. So the records that wait in its socket's buffer are decoded
here, by its own decoder. All else is left to the driver: waiting, asking for more, failures, and
any record that is large or has only half arrived. If the driver's private attributes change, every
record is read the slow way.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import neo4j

_RECORD = b"\xb1\x71"
_END = b"\x00\x00"


def take_arrived(result: neo4j.AsyncResult, limit: int) -> list[Sequence[Any]]:
    """Return up to `limit` records of the result: those that can be read without waiting."""
    try:
        if result._record_buffer or not (result._streaming and result._attached):
            return []
        inbox = result._connection.inbox
        reader, hooks = inbox._socket._reader, result._hydration_scope.hydration_hooks
        arrived, resume = reader._buffer, reader._maybe_resume_transport
        unpacker = type(inbox._unpacker)(inbox._unpacker.new_unpackable_buffer())
        source = unpacker.unpackable
    except AttributeError:
        return []
    source.data, source.used = arrived, len(arrived)
    records: list[Sequence[Any]] = []
    start = 0
    # A message is a chunk, led by its length, and then two zeros.
    while len(records) < limit and arrived.startswith(_RECORD, start + 2):
        end = start + 2 + (arrived[start] << 8 | arrived[start + 1])
        if not arrived.startswith(_END, end):
            break
        source.p = start + 4
        if type(record := unpacker.unpack(hooks)) is not list:
            break  # It holds a value that the driver cannot read, and will say so.
        records.append(record)
        start = end + 2
    del arrived[:start]
    resume()
    return records


def forget_entities(result: neo4j.AsyncResult) -> None:
    """Release the nodes and relationships that the driver keeps for as long as their result.

    There is no public way to do so. If the driver's private attributes change, it keeps them.
    """
    with suppress(AttributeError):
        seen = result._hydration_scope.get_graph()
        seen._nodes.clear()
        seen._relationships.clear()
