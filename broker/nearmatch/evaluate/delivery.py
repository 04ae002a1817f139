"""Send what is new among the rows of one rewrite."""

import sys

from nearmatch.errors import QueryFailedError
from nearmatch.evaluate.seen import Table
from nearmatch.evaluate.work import Job, Work
from nearmatch.graph.rows import Rows, TimedOutError
from nearmatch.graph.values import Row
from nearmatch_client import protocol


class Delivery:
    """The caller must hold the tier's turn, since this reads and adds to what has been sent."""

    def __init__(self, work: Work, job: Job) -> None:
        self._work = work
        self._job = job
        self._columns = [*work.columns, *job.rewrite.added]
        self._room = work.options.rows_per_rewrite or sys.maxsize
        self._announcement: protocol.Rewrite | None = None
        self.read = 0
        """How many rows came from Neo4j."""

    async def deliver(self, rows: Rows) -> bool:
        """Return whether the rows were read to their end."""
        try:
            send = self._send_table if self._job.rewrite.aggregates else self._send_new_rows
            whole = await send(rows)
        except (TimedOutError, QueryFailedError) as failure:
            if self._announcement:
                await self._send([], truncated=True)
            await report_failure(self._work, self._job, failure)
            return False
        if self._job.has_answers and not self._announcement and self._is_different_repair():
            await self._announce()
        return whole

    async def _send_new_rows(self, rows: Rows) -> bool:
        seen, nulled = self._work.seen, self._job.rewrite.nulled
        kept = tuple(index for index, name in enumerate(self._columns) if name not in nulled)
        while (answers := await self._next_answers(rows)) is not None:
            await seen.prepare(len(self._columns), kept)
            batch: list[Row] = []
            for row in seen.new(answers, kept):
                if len(batch) == self._room:
                    await self._send(batch, truncated=True)
                    return False
                seen.add([row])
                batch.append(row)
            if batch:
                await self._send(batch)
        return True

    async def _send_table(self, rows: Rows) -> bool:
        """Whether a table is new is known only at its end, so nothing is sent before."""
        table, head = Table(), list[Row]()
        while (answers := await self._next_answers(rows)) is not None:
            table.add(answers)
            head += answers[: self._room - len(head)]
        if head and table.identity not in self._work.seen.tables:
            self._work.seen.tables.add(table.identity)
            self._work.seen.add(head)
            await self._send(head, truncated=len(head) < table.rows)
        return True

    async def _next_answers(self, rows: Rows) -> list[Row] | None:
        """The next batch without its rows of nothing but nulls, or None at the end."""
        if not (batch := await rows.take()):
            return None
        self.read += len(batch)
        answers = [row for row in batch if any(value is not None for value in row)]
        self._job.has_answers |= bool(answers)
        return answers

    async def _send(self, rows: list[Row], *, truncated: bool = False) -> None:
        if self._announcement is None:
            self._work.productive += 1
            self._announcement = await self._announce()
        self._room -= len(rows)
        self._work.complete &= not truncated
        await self._work.outlet.emit_rows(self._announcement, rows, truncated=truncated)

    def _is_different_repair(self) -> bool:
        """A fix that was announced, plus a needless edit, is not a different one."""
        work, steps = self._work, frozenset(self._job.steps)
        repairs = work.rules.repairs and not work.exact_found
        return repairs and not any(earlier <= steps for earlier in work.announced)

    async def _announce(self) -> protocol.Rewrite:
        job = self._job
        self._work.announced.append(frozenset(job.steps))
        event = protocol.Rewrite(
            rewrite=len(self._work.announced),
            cost=float(job.cost),
            cypher=job.rewrite.cypher,
            columns=self._columns,
            edits=[
                protocol.Edit(
                    kind=step.kind,
                    cost=float(step.cost),
                    description=step.description,
                    start=step.span.start,
                    end=step.span.end,
                )
                for step in job.steps
            ],
            changes=[protocol.Change(**splice._asdict()) for splice in job.rewrite.splices],
            count=job.count.matches if job.count else None,
            count_exact=job.count.exact if job.count else None,
        )
        await self._work.outlet.emit(event)
        return event


async def report_failure(work: Work, job: Job, failure: TimedOutError | QueryFailedError) -> None:
    """Say that a rewrite was cut short, so that it does not pass for empty."""
    work.complete = False
    if isinstance(failure, TimedOutError):
        work.stats["timed_out"] += 1
        code, cause = "rewrite_timeout", f"ran out of its {work.options.rewrite_timeout:g} s"
    else:
        code, cause = "rewrite_failed", f"failed ({failure})"
    message = f"A rewrite of cost {float(job.cost):g} {cause}: {job.description}."
    await work.outlet.warn(code, message, job.steps[-1].span)
