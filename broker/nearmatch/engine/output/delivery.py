"""Send what is new among the rows of one rewrite."""

from collections.abc import Awaitable, Callable
from functools import cached_property

from pydantic_core import to_json

from nearmatch.engine.execute.reader import MAX_HELD_BYTES, Failure, Page, Reader
from nearmatch.engine.output.seen import Marked, Table, mark
from nearmatch.engine.resume.unsent import Unsent
from nearmatch.engine.work import Job, Work
from nearmatch.graph.rows import TimedOutError
from nearmatch.graph.values import Row
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.runtime.spool import Spool
from nearmatch.runtime.tasks import paced
from nearmatch_client import protocol

_MAX_HELD = 1000
"""New rows that a rewrite may gather before its turn. One that may send more streams them."""


class Delivery:
    """`gather` may run beside other rewrites. `send` needs the tier's turn."""

    def __init__(self, work: Work, job: Job, reader: Reader) -> None:
        self._work = work
        self._reader = reader
        self._job = job
        told, self._room = job.told, work.room
        self._unsent = Unsent(told.rows) if told else None
        self._held: list[Marked] = []
        self._held_bytes = 0
        self._table = Table()
        self._is_whole = False
        self._failure: Failure | None = None
        self._announcement: protocol.Rewrite | None = None
        if told and told.is_own:
            self._announcement, self._room = told.event, max(work.room - told.own_rows, 0)
        self._is_productive = self._room < work.room
        self._rows_left_out = False
        self.is_spent = False
        """Whether every new row of it has been sent."""

    async def gather(self, page: Page) -> None:
        """Hold what is new so far. If the page has too little of that, read on."""
        self._is_whole, self._failure = page.is_whole, page.failure
        if not self._job.rewrite.aggregates:
            await self._hold(self._answers(page.rows))
            if not self._has_enough and self._room < _MAX_HELD:
                await self._read(self._hold)
        elif self._has_ended:
            await self._tabulate(self._answers(page.rows))
        else:
            await self._read(self._tabulate)

    async def recall(self, page: Page) -> None:
        """Send nothing, but note whether it has answers, and the table that they make."""
        if not self._job.rewrite.aggregates:
            self._answers(page.rows)
            return
        await self.gather(page)
        if self._is_whole:
            self._work.seen.tables.add(self._table.identity)

    async def send(self) -> None:
        job = self._job
        await (self._send_table() if job.rewrite.aggregates else self._send_new_rows())
        if self._failure:
            await self._report(self._failure)
        elif job.has_answers and not (self._announcement or job.told) and self._is_other_repair():
            await self._announce()

    @cached_property
    def _tabled(self) -> Spool:
        """The rows to send of an aggregate's table, which may be of any size."""
        return Spool()

    @property
    def _has_ended(self) -> bool:
        return self._is_whole or self._failure is not None

    @property
    def _has_enough(self) -> bool:
        """One row past the room tells that there are more."""
        return self._has_ended or len(self._held) > self._room

    async def _read(self, take: Callable[[list[Marked]], Awaitable[bool]]) -> None:
        """Run the rewrite from its start, and hand over its answers until `take` wants no more."""
        try:
            self._is_whole = await self._reader.read(lambda rows: take(self._answers(rows)))
        except (TimedOutError, QueryFailedError) as failure:
            self._failure = failure

    def _answers(self, rows: list[Row]) -> list[Marked]:
        answers = mark(row for row in rows if row.count(None) < len(row))
        self._job.has_answers |= bool(answers)
        return answers

    async def _new(self, rows: list[Marked]) -> list[Marked]:
        return await self._work.seen.new(rows, self._job.kept, float(self._job.cost))

    async def _hold(self, answers: list[Marked]) -> bool:
        """Hold more than will fit, since other rewrites may send some of them first."""
        held = {row.marks for row in self._held}
        fresh = [row for row in await self._new(answers) if row.marks not in held]
        self._held += fresh
        self._held_bytes += len(to_json([row for row, _ in fresh]))
        if self._held_bytes > MAX_HELD_BYTES and not self._has_ended:
            self._held = []
            return False
        return len(self._held) <= 2 * self._room

    async def _send_new_rows(self) -> None:
        self._held = await self._new(self._held)
        if self._has_enough:
            self.is_spent = await self._send_some(self._held) and self._is_whole
        else:
            # Under a LIMIT, a second run might choose other rows than the first.
            if self._job.form and self._job.form.is_rowwise:
                await self._send_some(self._held)
            await self._read(self._sift_and_send)
            self.is_spent = self._is_whole

    async def _sift_and_send(self, answers: list[Marked]) -> bool:
        return await self._send_some(await self._new(answers))

    async def _send_some(self, rows: list[Marked]) -> bool:
        """Return whether they all had room."""
        if self._work.quota < min(len(rows), self._room + 1):
            rows, self._failure = rows[: self._work.quota], None
            self._room = len(rows)
        fits = len(rows) <= self._room
        if rows:
            await self._send(rows[: self._room], truncated=not fits)
        if not fits:
            self._failure = None  # It came after all the rows that were wanted.
        return fits

    async def _tabulate(self, answers: list[Marked]) -> bool:
        self._table.add(answers)
        rows = [row for row, _ in answers]
        if self._unsent:
            rows = await self._unsent.sift(rows)
        room = self._room - self._tabled.rows
        if rows[:room]:
            self._tabled.add(rows[:room])
        self._rows_left_out |= len(rows) > room
        return True

    async def _send_table(self) -> None:
        """Whether a table is new is known only at its end, so nothing is sent of a part."""
        tables, left = self._work.seen.tables, self._tabled.rows
        is_new = self._job.told or self._table.identity not in tables
        if self._is_whole and (left or self._rows_left_out) and is_new:
            tables.add(self._table.identity)
            async for batch in paced(self._tabled if left else [[]]):
                left -= len(batch)
                await self._send(mark(batch), truncated=self._rows_left_out and not left)

    async def _send(self, rows: list[Marked], *, truncated: bool) -> None:
        work = self._work
        work.productive += not self._is_productive
        self._is_productive = True
        self._announcement = self._announcement or await self._announce()
        self._room -= len(rows)
        work.quota -= len(rows)
        work.complete &= not truncated
        await work.outlet.emit_rows(
            self._announcement.rewrite,
            float(self._job.cost),
            [row for row, _ in rows],
            truncated=truncated,
        )
        await work.seen.add(rows, float(self._job.cost))

    def _is_other_repair(self) -> bool:
        """A fix that was announced, plus a needless edit, is not a different one."""
        work, steps = self._work, frozenset(self._job.steps)
        repairs = work.rules.repairs and not work.exact_found
        extras = (steps - earlier for earlier in work.announced if earlier <= steps)
        return repairs and all(extra and all(step.mends for step in extra) for extra in extras)

    async def _announce(self) -> protocol.Rewrite:
        work, job = self._work, self._job
        if not job.told:
            work.announced.append(frozenset(job.steps))
            work.last_number += 1
        event = job.told.event if job.told else announcement(work, job, work.last_number)
        await work.outlet.emit(event)
        return event

    async def _report(self, failure: Failure) -> None:
        """Say that the rewrite was cut short, so that it does not pass for empty."""
        work, job = self._work, self._job
        if self._announcement:
            await self._send([], truncated=True)
        work.complete, work.disturbed = False, True
        if isinstance(failure, TimedOutError):
            work.stats["timed_out"] += 1
            code, cause = "rewrite_timeout", f"ran out of its {work.options.rewrite_timeout:g} s"
        else:
            code, cause = "rewrite_failed", f"failed ({failure})"
        message = f"A rewrite of cost {float(job.cost):g} {cause}: {job.description}."
        await work.warn_at(code, message, job.steps[-1].span)


def announcement(work: Work, job: Job, number: int) -> protocol.Rewrite:
    return protocol.Rewrite(
        rewrite=number,
        cost=float(job.cost),
        cypher=job.rewrite.cypher,
        columns=job.columns,
        edits=[
            protocol.Edit(
                kind=step.kind,
                cost=float(step.cost),
                description=step.description,
                **work.source.outward(step.span)._asdict(),
            )
            for step in job.steps
        ],
        changes=work.changes(job.rewrite.splices),
        count=job.count.matches if job.count else None,
        count_exact=job.count.exact if job.count else None,
    )
