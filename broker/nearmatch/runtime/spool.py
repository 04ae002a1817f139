"""A buffer for batches of rows, kept in memory while it is small and on disk after that."""

import os
import weakref
from collections.abc import Iterator, Sequence
from contextlib import suppress
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from pydantic_core import from_json, to_json

from nearmatch.runtime.errors import NoSpaceError

_MAX_MEMORY_BYTES = 1024 * 1024


class Spool:
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MAX_MEMORY_BYTES)  # noqa: SIM115 (closed by the finalizer)
        self.close = weakref.finalize(self, _discard, self._file)
        self.rows = 0
        self.bytes = 0

    def add(self, rows: Sequence[Sequence[Any]]) -> None:
        """Append a batch of rows. After a NoSpaceError the spool is of no more use."""
        try:
            self._file.seek(0, os.SEEK_END)
            self.bytes += self._file.write(to_json(rows) + b"\n")
            self._file.flush()
        except OSError as error:
            raise NoSpaceError(error.strerror or str(error)) from error
        self.rows += len(rows)

    def __iter__(self) -> Iterator[list[list[Any]]]:
        """Iterate over the batches added so far. It is safe to add more meanwhile."""
        return self._batches(self.bytes)

    def _batches(self, end: int) -> Iterator[list[list[Any]]]:
        position = 0
        while position < end:
            self._file.seek(position)
            position += len(line := self._file.readline())
            yield from_json(line)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # Closing tries once more to write what did not fit.
        file.close()
