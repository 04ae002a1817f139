"""A buffer for batches of rows, kept in memory while it is small and on disk after that."""

import os
import weakref
from collections.abc import Iterator, Sequence
from tempfile import SpooledTemporaryFile
from typing import Any

from pydantic_core import from_json, to_json

_MAX_MEMORY_BYTES = 1024 * 1024


class Spool:
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MAX_MEMORY_BYTES)  # noqa: SIM115 (closed by the finalizer)
        self.close = weakref.finalize(self, self._file.close)
        self.rows = 0
        self.bytes = 0

    def add(self, rows: Sequence[Sequence[Any]]) -> bytes:
        """Append a batch of rows, and return it as JSON."""
        batch = to_json(rows)
        self._file.seek(0, os.SEEK_END)
        self.bytes += self._file.write(batch + b"\n")
        self.rows += len(rows)
        return batch

    def __iter__(self) -> Iterator[list[list[Any]]]:
        """Iterate over the batches added so far. It is safe to add more meanwhile."""
        return self._batches(self.bytes)

    def _batches(self, end: int) -> Iterator[list[list[Any]]]:
        position = 0
        while position < end:
            self._file.seek(position)
            position += len(line := self._file.readline())
            yield from_json(line)
