"""Tell which rows of a second run of a query the client has already."""

import hashlib
from collections import Counter
from itertools import chain
from typing import Protocol

from pydantic_core import to_json

from nearmatch.engine.output.seen import hash_values
from nearmatch.graph.values import Row
from nearmatch.runtime.spool import Spool
from nearmatch.runtime.tasks import paced


class Unsent(Protocol):
    """Takes the rows that were sent out of a second run."""

    missing: int
    """How many of the rows that were sent have yet to come again."""

    @property
    def is_out_of_order(self) -> bool:
        """Whether the run has begun with other rows than those that were sent."""

    @property
    def can_go_on(self) -> bool:
        """Whether it can still tell which rows are new."""

    async def filter(self, batch: list[Row]) -> list[Row]: ...


class SentRows:
    """The rows of one query that the client has: their number, their digest, and maybe copies."""

    def __init__(self) -> None:
        self.count = 0
        self._digest = hashlib.sha256()
        self._copies: Spool | None = None
        self._is_copying = False

    @property
    def digest(self) -> str:
        """It is the same in every process, however the rows were batched."""
        return self._digest.hexdigest()

    def keep_copies(self) -> Spool:
        """Return a spool that gets all the rows. Call it before any is added."""
        self._copies, self._is_copying = Spool(), True
        return self._copies

    def add(self, rows: list[Row]) -> None:
        if not rows:
            return
        self.count += len(rows)
        self._digest.update(to_json(rows)[1:-1] + b",")
        if self._copies and self._is_copying:
            self._copies.add(rows)

    async def add_resumed(self, rows: Spool) -> None:
        """Begin with the rows that an earlier operation has sent."""
        async for batch in paced(rows):
            self.add(batch)
        self._copies = self._copies or rows

    def unsent(self) -> Unsent:
        if self._copies and self._copies.rows == self.count:
            return UnsentFilter(self._copies)
        return _PrefixFilter(self.count, self.digest)

    def close(self) -> None:
        if self._copies and self._is_copying:
            self._copies.close()


class UnsentFilter(Unsent):
    """Compares a run with copies of the rows. One that was sent twice is taken out twice.

    The same rows nearly always come again in the same order, and then nothing is held in memory.
    """

    def __init__(self, sent: Spool) -> None:
        self._expected = chain.from_iterable(sent)
        self._unordered: Counter[int] | None = None
        self.missing = sent.rows

    @property
    def is_out_of_order(self) -> bool:
        return self._unordered is not None

    @property
    def can_go_on(self) -> bool:
        return True

    async def filter(self, batch: list[Row]) -> list[Row]:
        first = 0
        while self.missing and self._unordered is None and first < len(batch):
            if (expected := next(self._expected)) == batch[first]:
                first, self.missing = first + 1, self.missing - 1
            else:
                self._unordered = Counter()
                async for row in paced(chain([expected], self._expected)):
                    self._unordered[hash(hash_values(row))] += 1
        if not (self.missing and self._unordered):
            return batch[first:]
        return [row for row in batch[first:] if not self._cross_off(self._unordered, row)]

    def _cross_off(self, unordered: Counter[int], row: Row) -> bool:
        if not unordered[key := hash(hash_values(row))]:
            return False
        unordered[key] -= 1
        self.missing -= 1
        return True


class _PrefixFilter(Unsent):
    """Needs no copies, but can only skip rows that come again as they came before."""

    def __init__(self, count: int, digest: str) -> None:
        self.missing = count
        self._expected = digest
        self._skipped = SentRows()

    @property
    def is_out_of_order(self) -> bool:
        return not self.missing and self._skipped.digest != self._expected

    @property
    def can_go_on(self) -> bool:
        return not self.is_out_of_order

    async def filter(self, batch: list[Row]) -> list[Row]:
        skipped, rest = batch[: self.missing], batch[self.missing :]
        self._skipped.add(skipped)
        self.missing -= len(skipped)
        return rest
