"""Evaluate the rewrites of one cost, concurrently, and send them one after another."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import anyio

from nearmatch.engine.execute.ordering import by_count, by_economy, by_likelihood
from nearmatch.engine.execute.reader import Page, Reader
from nearmatch.engine.execute.runner import Runner
from nearmatch.engine.output.delivery import Delivery
from nearmatch.engine.strategies.edits import Planned
from nearmatch.engine.work import Job, Work
from nearmatch.runtime.tasks import for_each, task_group

_WINDOW = 48
"""How many rewrites may hold rows while they wait for their turn."""
_STRAGGLING = 0.2
"""Seconds for which the last rewrites may run before the next tier takes the idle slots."""


class Tier:
    def __init__(self, work: Work, runner: Runner, planned: Planned, barrier: anyio.Event) -> None:
        """It works at once, but sends nothing until `barrier` is set."""
        self._work = work
        self._runner = runner
        self._planned = planned
        self.jobs = jobs = planned.jobs or []
        self._barrier = barrier
        self._order = work.options.order
        self._pages: dict[Job, tuple[Reader, Page]] = {}
        self._window = anyio.Semaphore(_WINDOW, fast_acquire=True)
        self._turns = anyio.Condition()
        self._pending = {job for job in jobs if not job.is_settled}
        self._served = 0
        self._gathering = 0
        self._serving = anyio.CancelScope()
        self.has_idle_slots = anyio.Event()
        self.ended = anyio.Event()

    async def run(self) -> None:
        work, runner = self._work, self._runner
        await runner.expect(self.jobs)
        await self._recall()
        with self._serving:
            await self._serve()
        await self._barrier.wait()
        await runner.counter.save()
        await work.cache.report(work.outlet)
        work.complete &= all(job.is_empty for job in self._pending)
        if self._planned.is_last or work.at_limit:
            work.complete &= self._planned.is_last
            await work.end_tier(float(self._planned.cost), complete=work.complete)
        self.has_idle_slots.set()
        self.ended.set()

    async def _recall(self) -> None:
        """Learn again what later rewrites need to know of those that were dealt with before."""
        work = self._work

        async def recall(job: Job) -> None:
            job.has_answers = job.told is not None
            is_unknown = job.rewrite.aggregates or (work.rules.repairs and not job.told)
            if is_unknown and (reader := await self._runner.reader(job)):
                page = await self._runner.first_page(job, reader)
                await Delivery(work, job, reader).recall(page)

        if settled := [job for job in self.jobs if job.is_settled]:
            await for_each(settled, recall, workers=work.engine.settings.slots)

    async def _serve(self) -> None:
        async with task_group() as watch:
            async with task_group() as tasks:
                number = 0
                for group in self._groups():
                    for job in await self._sort(group):
                        await self._window.acquire()
                        await self._work.concurrency_limit.acquire()
                        self._gathering += 1
                        tasks.start_soon(self._evaluate, number, job)
                        number += 1
                watch.start_soon(self._watch_stragglers)
            watch.cancel_scope.cancel()

    @property
    def _ranks_repairs(self) -> bool:
        return self._order == "likely" and self._work.rules.repairs

    def _groups(self) -> list[list[Job]]:
        jobs = [job for job in self.jobs if not (job.is_empty or job.is_settled)]
        return by_likelihood(jobs) if self._ranks_repairs else [jobs]

    async def _sort(self, group: list[Job]) -> list[Job]:
        if self._order == "arrival" or (self._ranks_repairs and len(group) == 1):
            return await by_economy(group)

        runner, slots = self._runner, self._work.engine.settings.slots

        async def size_up(job: Job) -> None:
            async with self._work.concurrency_limit:
                if job.count is None and (reader := await runner.reader(job)):
                    # Of few rewrites most will be sent, and a whole page needs no count.
                    if len(group) <= slots and job.rewrite.row_per_match:
                        self._pages[job] = reader, await runner.first_page(job, reader)
                    await runner.count_if_quick(job, reader)

        await for_each(await by_economy(group), size_up, workers=slots)
        matching = (job for job in group if not job.is_empty)
        return by_count(matching, most_first=self._order == "least_selective")

    async def _evaluate(self, number: int, job: Job) -> None:
        try:
            delivery = await self._gather(job)
        finally:
            self._gathering -= 1
            self._work.concurrency_limit.release()
        if not delivery:
            self._pending.discard(job)
        if delivery or self._order != "arrival":
            async with self._turn(number):
                if delivery:
                    await delivery.send()
                    self._pending.discard(job)
                    if delivery.is_spent and job.form:
                        self._runner.lessons.note_spent(job.form)
        self._window.release()

    async def _gather(self, job: Job) -> Delivery | None:
        """Return None if the job has nothing to send."""
        reader, page = self._pages.pop(job, None) or (await self._runner.reader(job), None)
        if not reader:
            return None
        page = page or await self._runner.first_page(job, reader)
        if self._ranks_repairs and len(page.rows) > self._work.room:
            await self._runner.count_if_quick(job, reader)  # To tell how much is left out.
        if page.is_whole and not page.rows:
            return None
        delivery = Delivery(self._work, job, reader)
        await delivery.gather(page)
        return delivery

    @asynccontextmanager
    async def _turn(self, number: int) -> AsyncIterator[None]:
        """Hold the outlet: in the jobs' order, or else for whichever is ready first."""
        await self._barrier.wait()
        async with self._turns:
            while self._order != "arrival" and self._served < number:
                await self._turns.wait()
            yield
            self._served += 1
            if self._work.at_limit:
                self._serving.cancel()
            self._turns.notify_all()

    async def _watch_stragglers(self) -> None:
        await anyio.sleep(_STRAGGLING)
        if self._gathering:
            self.has_idle_slots.set()
