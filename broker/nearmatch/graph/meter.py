"""Count the bytes of a result as they arrive, so that a huge row is refused before it is held.

The driver reads a record whole, whatever its size, so a meter takes the place of its private
socket. If the driver's private attributes change, results go unmetered.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo4j

from nearmatch.runtime.errors import RowTooLargeError


class Meter:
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
