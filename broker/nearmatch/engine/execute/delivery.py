"""Find what is new among the rows of one rewrite, and hand that to the results."""

import math
from collections.abc import Awaitable, Callable
from functools import cached_property

from pydantic_core import to_json

from nearmatch.engine.execute.reader import MAX_HELD_BYTES, Page, Reader, RunFailure
from nearmatch.engine.output.results import Results
from nearmatch.engine.output.seen import HashedRow, TableDigest, hash_rows
from nearmatch.engine.resume.sent_rows import UnsentFilter
from nearmatch.engine.strategy import Job
from nearmatch.graph.failures import CutShortError, VanishedError
from nearmatch.graph.rows import TimedOutError
from nearmatch.graph.values import Row
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.runtime.spool import Spool
from nearmatch.runtime.tasks import paced

_MAX_HELD_ROWS = 1000
"""New rows that a rewrite may gather before its turn. One that may send more streams them."""


class Delivery:
    """`gather` may run beside other rewrites. `send` needs the tier's turn.

    The rows of an aggregate make sense only together, so they are new or not as a whole table.
    """

    def __init__(self, job: Job, reader: Reader, results: Results) -> None:
        self._job = job
        self._reader = reader
        self._results = results
        self._row_cap = results.rows_allowed(job)
        self._held: list[HashedRow] = []
        self._held_bytes = 0
        self._table = TableDigest()
        self._unsent = UnsentFilter(job.sent.rows) if job.sent else None
        self._is_table_truncated = False
        self._is_whole = False
        self._failure: RunFailure | None = None
        self.is_exhausted = False
        """Whether every new row of the rewrite has been sent."""

    async def gather(self, page: Page) -> None:
        """Hold what is new so far. If the page has too little of that, read on."""
        self._is_whole, self._failure = page.is_whole, page.failure
        if not self._job.rewrite.aggregates:
            self._held, self._held_bytes = await self._new(self._answers(page.rows)), page.bytes
            if not self._has_enough and self._row_cap < _MAX_HELD_ROWS:
                await self._read(self._hold)
        elif self._has_ended:
            await self._add_to_table(self._answers(page.rows))
        else:
            await self._read(self._add_to_table)

    async def count_new(self, page: Page) -> float:
        """Return infinity if a page cannot tell, or if new rows take the place of others."""
        job = self._job
        if not page.is_whole or job.rewrite.aggregates or (job.form and job.form.result.sliced):
            return math.inf
        return len(await self._new(self._answers(page.rows)))

    async def recall(self, page: Page) -> bool:
        """Note whether the rewrite has answers, and their table. Return whether any is new."""
        if not self._job.rewrite.aggregates:
            return bool(await self._new(self._answers(page.rows)))
        await self.gather(page)
        tables = self._results.seen.tables
        is_new = self._job.has_answers and self._table.value not in tables
        if self._is_whole:
            tables.add(self._table.value)
        return is_new

    async def send(self, *, even_if_duplicate: bool = False) -> None:
        await (self._send_table() if self._job.rewrite.aggregates else self._send_new_rows())
        if self._failure:
            await self._report(self._failure)
        elif even_if_duplicate and self._job.has_answers:
            await self._results.announce_if_different(self._job)

    @property
    def may_have_news(self) -> bool:
        """False if it is known to have no row that is still to be sent."""
        if self._job.rewrite.aggregates:
            return self._table.value not in self._results.seen.tables
        return bool(self._held) or not self._is_whole

    @property
    def is_too_slow(self) -> bool:
        """Whether the rewrite has run out of time, or of memory."""
        failure = self._failure
        return isinstance(failure, TimedOutError | CutShortError) and not isinstance(
            failure, VanishedError
        )

    @cached_property
    def _table_rows(self) -> Spool:
        """The rows to send of an aggregate's table, which may be of any size."""
        return Spool()

    @property
    def _has_ended(self) -> bool:
        return self._is_whole or self._failure is not None

    @property
    def _has_enough(self) -> bool:
        """Whether nothing more need be read. One row past the cap tells that there are more."""
        return self._has_ended or len(self._held) > self._row_cap

    async def _read(self, consume: Callable[[list[HashedRow]], Awaitable[bool]]) -> None:
        """Run the rewrite from its start, and hand over its answers until no more are wanted."""
        try:
            self._is_whole = await self._reader.read(lambda rows: consume(self._answers(rows)))
        except (TimedOutError, QueryFailedError) as failure:
            self._failure = failure

    def _answers(self, rows: list[Row]) -> list[HashedRow]:
        """Return the rows that have any value but null."""
        answers = hash_rows(row for row in rows if row.count(None) < len(row))
        self._job.has_answers |= bool(answers)
        return answers

    async def _new(self, rows: list[HashedRow]) -> list[HashedRow]:
        return await self._results.seen.new(rows, self._job.kept_columns, float(self._job.cost))

    async def _hold(self, answers: list[HashedRow]) -> bool:
        """Hold more rows than will fit, since other rewrites may send some of them first."""
        held = {row.hashes for row in self._held}
        fresh = [row for row in await self._new(answers) if row.hashes not in held]
        self._held += fresh
        self._held_bytes += len(to_json([row.values for row in fresh]))
        if self._held_bytes > MAX_HELD_BYTES:
            self._held = []
            return False
        return len(self._held) <= 2 * self._row_cap

    async def _send_new_rows(self) -> None:
        self._held = await self._new(self._held)
        if self._has_enough:
            self.is_exhausted = await self._send(self._held) and self._is_whole
        else:
            # Under a LIMIT, a second run might choose other rows than the first.
            if self._job.form and self._job.form.is_rowwise:
                await self._send(self._held)
            await self._read(self._send_if_new)
            self.is_exhausted = self._is_whole

    async def _send_if_new(self, answers: list[HashedRow]) -> bool:
        return await self._send(await self._new(answers))

    async def _send(self, rows: list[HashedRow]) -> bool:
        """Return whether all the rows were wanted."""
        if not (were_wanted := await self._results.send(self._job, rows)):
            self._failure = None  # It came after the last row that mattered.
        return were_wanted

    async def _add_to_table(self, answers: list[HashedRow]) -> bool:
        self._table.add(answers)
        rows = [row.values for row in answers]
        if self._unsent:
            rows = await self._unsent.filter(rows)
        allowed = self._row_cap - self._table_rows.rows
        if rows[:allowed]:
            self._table_rows.add(rows[:allowed])
        self._is_table_truncated |= len(rows) > allowed
        return True

    async def _send_table(self) -> None:
        """Whether a table is new is known only at its end, so nothing is sent of a part."""
        tables, left = self._results.seen.tables, self._table_rows.rows
        # One that was announced and has no rows yet may have been announced as a duplicate.
        is_owed = self._job.sent and (self._job.sent.rows.rows or self._results.resumed.only)
        is_new = is_owed or self._table.value not in tables
        if self._is_whole:
            tables.add(self._table.value)
        if self._is_whole and (left or self._is_table_truncated) and is_new:
            async for batch in paced(self._table_rows if left else [[]]):
                left -= len(batch)
                has_more = self._is_table_truncated and not left
                await self._results.send(self._job, hash_rows(batch), has_more=has_more)

    async def _report(self, failure: RunFailure) -> None:
        """Say that the rewrite was cut short, so that it does not pass for empty."""
        job, graph = self._job, self._reader.graph
        if self._results.is_announced(job):
            await self._results.send(job, [], has_more=True)
        if isinstance(failure, TimedOutError):
            graph.stats["timed_out"] += 1
            seconds = graph.request.options.rewrite_timeout
            code, cause = "rewrite_timeout", f"ran out of its {seconds:g} s"
        else:
            # Neo4j may quote the value that it failed on, from any row.
            cause = "failed" if graph.request.scope.is_limited else f"failed ({failure})"
            code = "rewrite_failed"
        edits = "; ".join(step.description for step in job.steps)
        message = f"A rewrite of cost {float(job.cost):g} {cause}: {edits}."
        await self._results.cut_short(code, message, job.steps[-1].span)
