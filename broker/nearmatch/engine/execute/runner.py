"""Ask Neo4j about rewrites only where the cache and the runs so far leave a question."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import anyio

from nearmatch.cypher.totals import shows_matches
from nearmatch.engine.execute.counting import Counter
from nearmatch.engine.execute.reader import Page, Reader
from nearmatch.engine.execute.starts import Starts
from nearmatch.engine.work import Job, Work
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.plan.anchors import Start
from nearmatch.plan.forms import Form, Outline
from nearmatch.plan.subsumption import SubsumptionCache
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.schema.summary import Count

_WAIT_FOR_LESSON = 1.0


class Runner:
    """Serves one operation at one version of the data."""

    def __init__(self, work: Work, version: str, lessons: SubsumptionCache) -> None:
        self._work = work
        self._starts = Starts(work, version)
        self._found: dict[Job, Start | None] = {}
        self._dismissed: set[Job] = set()
        self._running: dict[anyio.Event, Outline] = {}
        self.version = version
        self.counter = Counter(work, version)
        self.lessons = lessons

    async def expect(self, jobs: Sequence[Job]) -> None:
        """Give the jobs the counts that the cache has."""
        counts = await self.counter.recall([job.probe for job in jobs])
        for job, count in zip(jobs, counts, strict=True):
            job.count = count
            self._work.stats["cached"] += count is not None
            self._learn(job)
        await self._starts.expect(job for job in jobs if not job.is_empty)

    async def reader(self, job: Job) -> Reader | None:
        """Return None if the job is known to add nothing."""
        if job.is_empty or job in self._dismissed:
            return None
        if await self._is_pointless(job):
            self._dismissed.add(job)
            self._work.stats["pruned"] += job.count is None or job.is_empty
            return None
        return Reader(self._work, job, self.version, self._found.get(job))

    async def _count(self, job: Job, reader: Reader, budget: Budget) -> None:
        """Raise if it fails or times out."""
        if job.count is None:
            self._note_execution(job)
            job.count = await self.counter.measure(job.probe, budget, reader.plan)
            self._learn(job)

    async def count_if_quick(self, job: Job, reader: Reader) -> None:
        """Spend at most half of the job's time: first rows may come fast where a count does not."""
        with job.budget.share(0.5) as budget, suppress(TimedOutError, QueryFailedError):
            await self._count(job, reader, budget)

    async def first_page(self, job: Job, reader: Reader) -> Page:
        self._note_execution(job)
        with self._under_way(job):
            page = await reader.first_page()
        if job.count is None and page.matches is not None:
            job.count = self.counter.note(job.probe, page.matches)
            self._learn(job)
        if page.rows and job.rewrite.ungrouped:
            try:
                if not await self._has_matches(job, reader, page.rows[0]):
                    return Page([], is_whole=True)
            except (TimedOutError, QueryFailedError) as failure:
                return Page([], failure=failure)
        return page

    async def _has_matches(self, job: Job, reader: Reader, row: Row) -> bool:
        """An ungrouped aggregate makes a row even out of no match."""
        shown = shows_matches(job.form.query, row) if job.form else None
        if shown is None:
            await self._count(job, reader, job.budget)
        elif not shown:
            job.count = self.counter.note(job.probe, 0)
            self._learn(job)
        return not job.is_empty

    async def _is_pointless(self, job: Job) -> bool:
        if not (form := job.form):
            return False
        # A different repair is announced even if it has no new row.
        if not self._work.rules.repairs and self.lessons.is_spent(form):
            return True
        if job in self._found:
            return False
        await self._await_parts(form)
        if not self.lessons.is_empty(form):
            start = self._found[job] = await self._starts.find(job, form)
            if start is None or start.ids:
                return False
        # Not for the cache, since the lesson may be from a moment before this version.
        job.count = Count(0, exact=True)
        return True

    async def _await_parts(self, form: Form) -> None:
        """If a run under way would prove this pattern empty, its outcome is worth a short wait."""
        if self._running:
            parts = list(form.parts())
            with anyio.move_on_after(_WAIT_FOR_LESSON):
                for ended, outline in list(self._running.items()):
                    if any(part.is_within(outline) for part in parts):
                        await ended.wait()

    @contextmanager
    def _under_way(self, job: Job) -> Iterator[None]:
        ended = anyio.Event()
        if job.form and job.count is None and not self._work.rules.repairs:
            self._running[ended] = job.form.outline
        try:
            yield
        finally:
            self._running.pop(ended, None)
            ended.set()

    def _learn(self, job: Job) -> None:
        if job.is_empty and job.form:
            self.lessons.note_empty(job.form)

    def _note_execution(self, job: Job) -> None:
        self._work.stats["executed"] += not job.executed
        job.executed = True
