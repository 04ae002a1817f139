"""The broker's use of private parts of Neo4j's driver, whose version pyproject.toml bounds.

Each use has a fallback for a driver that is built otherwise. `fallbacks` names those in force.

The private parts serve to take records in bulk from the socket's buffer, to count their bytes, and
to list a cluster's members.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from operator import attrgetter
from typing import Any

import neo4j

from nearmatch.runtime.errors import RowTooLargeError

_INBOX = "_connection.inbox"
_PARTS_OF_RESULT = {
    "rows are read one by one, which is slow": (
        *("_record_buffer", "_streaming", "_attached", "_hydration_scope.hydration_hooks"),
        f"{_INBOX}._socket._reader._maybe_resume_transport",
        f"{_INBOX}._unpacker.new_unpackable_buffer",
        f"{_INBOX}._unpacker.unpackable",
    ),
    "`row_bytes` is not enforced": (f"{_INBOX}._buffer.used", f"{_INBOX}._socket._reader._buffer"),
    "a result's nodes stay in memory until it ends": (
        "_hydration_scope._graph_hydrator.graph._nodes",
    ),
}
"""What follows if a result lacks any of some attributes."""
_INHERITED_OPTIONS = (
    *("auth", "client_certificate", "encrypted", "resolver", "ssl_context"),
    *("trusted_certificates", "user_agent", "connection_timeout", "liveness_check_timeout"),
    "telemetry_disabled",
)
_RECORD = b"\xb1\x71"
_END = b"\x00\x00"


def fallbacks(driver: neo4j.AsyncDriver, result: neo4j.AsyncResult) -> list[str]:
    """Say what does not work as it should with this driver, given a result that is still open."""
    found = [effect for effect, parts in _PARTS_OF_RESULT.items() if not _has(result, *parts)]
    if isinstance(driver, neo4j.AsyncNeo4jDriver) and routing_of(driver) is None:
        found.append("an abandoned query is terminated on only one member of a cluster")
    return found


def routing_of(driver: neo4j.AsyncDriver) -> tuple[set[str], dict[str, Any]] | None:
    """Return the addresses of a cluster's members, and the options with which to reach them."""
    try:
        pool: Any = _unwrapped(driver)._pool
        tables = list(pool.routing_tables.values())
        addresses = {str(address) for table in tables for address in table.servers()}
        return addresses, {name: getattr(pool.pool_config, name) for name in _INHERITED_OPTIONS}
    except AttributeError:
        return None  # As for a bolt:// address, which is never routed.


def take_arrived(result: neo4j.AsyncResult, limit: int) -> list[Sequence[Any]]:
    """Return up to `limit` records of the result: those that can be read without waiting.

    The driver starts two tasks for each record that it reads, even one that has long arrived. So
    those in its socket's buffer are decoded here, by its own decoder. It is left to do the waiting,
    and to read any record that is large or has only half arrived.
    """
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
    """Release the nodes and relationships that the driver keeps for as long as their result."""
    with suppress(AttributeError):
        seen = _unwrapped(result)._hydration_scope.get_graph()
        seen._nodes.clear()
        seen._relationships.clear()


class Meter:
    """Counts the bytes of a result as they arrive, so that a huge row is refused before it is held.

    The driver reads a record whole, whatever its size, so a meter takes the place of its socket.
    """

    def __init__(self, max_row_bytes: float) -> None:
        self._max_row_bytes = max_row_bytes
        self._inbox: Any = None
        self._socket: Any = None
        self.bytes = 0

    @contextmanager
    def attached(self, result: neo4j.AsyncResult) -> Iterator[None]:
        try:
            inbox = result._connection.inbox
            # The last result on this connection may not have let go of it yet.
            socket = inbox._socket._socket if isinstance(inbox._socket, Meter) else inbox._socket
            _ = inbox._buffer.used, socket._reader._buffer
        except AttributeError:
            yield
            return
        self._inbox, self._socket, inbox._socket = inbox, socket, self
        try:
            yield
        finally:
            if inbox._socket is self:
                inbox._socket = socket

    def count_buffered(self) -> None:
        """Count the buffered bytes, which `take_arrived` reads without calling `recv_into`."""
        self.bytes += len(self._socket._reader._buffer) if self._socket else 0

    async def recv_into(self, buffer: memoryview, size: int) -> int:
        if self._inbox._buffer.used > self._max_row_bytes:
            raise RowTooLargeError(
                f"A row takes over {self._max_row_bytes / 2**20:g} MiB, the broker's `row_bytes`. "
                "Return many rows in place of one that collects them."
            )
        received: int = await self._socket.recv_into(buffer, size)
        self.bytes += received
        return received

    def __getattr__(self, name: str) -> Any:
        return getattr(self._socket, name)


def _unwrapped(adapter: Any) -> Any:
    """Return the sync driver's own object, if this is one of our adapters to it."""
    return getattr(adapter, "wrapped", adapter)


def _has(owner: object, *paths: str) -> bool:
    try:
        attrgetter(*paths)(owner)
    except AttributeError:
        return False
    return True
