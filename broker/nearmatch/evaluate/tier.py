"""Evaluate the rewrites of one cost, concurrently, and send them one after another."""

import math
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import anyio

from nearmatch.edits.table import DROPS
from nearmatch.errors import QueryFailedError
from nearmatch.evaluate.counting import Counter
from nearmatch.evaluate.delivery import Delivery, report_failure
from nearmatch.evaluate.work import Job, Work
from nearmatch.graph.database import BATCH_SIZE
from nearmatch.graph.rows import Allowance, TimedOutError
from nearmatch.store.counts import Count
from nearmatch.tasks import for_each


class Tier:
    def __init__(self, work: Work, counter: Counter, version: str) -> None:
        self._work = work
        self._counter = counter
        self._version = version
        self._workers = work.engine.settings.slots
        self._ordered = work.options.order != "arrival"
        self._turns = anyio.Condition()
        self._served = 0
        self._delivering = anyio.CancelScope()

    async def run(self, jobs: Sequence[Job]) -> None:
        """Return only when every job has ended: this is the barrier."""
        work = self._work
        counts = await self._counter.recall([job.probe for job in jobs], self._version)
        for job, count in zip(jobs, counts, strict=True):
            job.count = count
            work.stats["cached"] += count is not None
        if self._ordered:
            await for_each(jobs, self._count_for_order, workers=self._workers)
            jobs = sorted(jobs, key=self._rank)
        await self._counter.report()
        jobs = [job for job in jobs if not job.is_empty]
        with self._delivering:
            await for_each(enumerate(jobs), self._evaluate, workers=self._workers)
        work.complete &= self._served == len(jobs)
        await self._counter.report()

    def _rank(self, job: Job) -> tuple[float, ...]:
        size = job.count.matches + (not job.count.exact) if job.count else math.inf
        match self._work.options.order:
            case "least_selective":
                return (-size if job.count else size,)
            case "likely" if self._work.rules.repairs:
                # Keeping a constraint beats dropping it, and one mistake is likelier than two.
                drops = sum(step.kind in DROPS for step in job.steps)
                return drops, len(job.steps), -sum(step.merit for step in job.steps), size
        return (size,)

    async def _count_for_order(self, job: Job) -> None:
        """Spend at most half of the job's time: first rows may come fast where a count does not."""
        share = job.allowance.seconds / 2
        allowance = Allowance(job.allowance.slots, share)
        try:
            await self._count(job, allowance)
        except (TimedOutError, QueryFailedError):
            pass  # It goes last, and running it tells what there is to tell.
        finally:
            job.allowance.seconds -= share - max(allowance.seconds, 0)

    async def _count(self, job: Job, allowance: Allowance) -> None:
        if job.count is None:
            self._note_execution(job)
            job.count = await self._counter.measure(job.probe, self._version, allowance)

    async def _evaluate(self, numbered: tuple[int, Job]) -> None:
        number, job = numbered
        try:
            if job.rewrite.ungrouped:
                # Its rows cannot tell whether anything matched.
                await self._count(job, job.allowance)
        except (TimedOutError, QueryFailedError) as failure:
            async with self._turn(number):
                await report_failure(self._work, job, failure)
        else:
            if job.is_empty:
                async with self._turn(number):
                    return
            await self._fetch(number, job)

    async def _fetch(self, number: int, job: Job) -> None:
        work, rewrite = self._work, job.rewrite
        self._note_execution(job)
        # One row past the cap tells whether there are more.
        batch_size = min(max(work.options.rows_per_rewrite or BATCH_SIZE, 100) + 1, BATCH_SIZE)
        delivery = Delivery(work, job)
        stream = work.engine.database.stream(
            rewrite.cypher,
            work.params,
            version=self._version,
            allowance=job.allowance,
            batch_size=batch_size,
        )
        if work.engine.head_starts.value:
            async with work.engine.head_starts, stream as rows:
                await rows.wait()
                async with self._turn(number):
                    whole = await delivery.deliver(rows)
        else:
            async with self._turn(number), stream as rows:
                whole = await delivery.deliver(rows)
        if whole and job.count is None and rewrite.row_per_match:
            await self._counter.remember(job.probe, self._version, Count(delivery.read, exact=True))

    @asynccontextmanager
    async def _turn(self, number: int) -> AsyncIterator[None]:
        """Hold the outlet: in the jobs' order, or else for whichever is ready first."""
        async with self._turns:
            while self._ordered and self._served < number:
                await self._turns.wait()
            yield
            self._served += 1
            if self._work.at_limit:
                self._delivering.cancel()
            self._turns.notify_all()

    def _note_execution(self, job: Job) -> None:
        self._work.stats["executed"] += not job.executed
        job.executed = True
