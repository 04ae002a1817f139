"""Take what was sent of a result out of a second run of it."""

from collections import Counter
from itertools import chain

from nearmatch.engine.output.seen import marks_of
from nearmatch.graph.values import Row
from nearmatch.runtime.spool import Spool
from nearmatch.runtime.tasks import paced


class Unsent:
    """A row that was sent twice is taken out twice.

    The same rows nearly always come again in the same order, and then nothing is held in memory.
    """

    def __init__(self, sent: Spool) -> None:
        self._expected = chain.from_iterable(sent)
        self._strays: Counter[int] | None = None
        self.missing = sent.rows
        """How many of the rows that were sent have yet to come again."""

    @property
    def has_strayed(self) -> bool:
        return self._strays is not None

    async def sift(self, batch: list[Row]) -> list[Row]:
        first = 0
        while self.missing and self._strays is None and first < len(batch):
            if (expected := next(self._expected)) == batch[first]:
                first, self.missing = first + 1, self.missing - 1
            else:
                self._strays = Counter()
                async for row in paced(chain([expected], self._expected)):
                    self._strays[hash(marks_of(row))] += 1
        if not (self.missing and self._strays):
            return batch[first:]
        return [row for row in batch[first:] if not self._strike(self._strays, row)]

    def _strike(self, strays: Counter[int], row: Row) -> bool:
        if not strays[key := hash(marks_of(row))]:
            return False
        strays[key] -= 1
        self.missing -= 1
        return True
