"""Run the rewrites of each tier concurrently, and send them one after another."""

import math
from collections import Counter
from collections.abc import AsyncIterator, Hashable, Iterable, Sequence
from contextlib import asynccontextmanager
from itertools import groupby

import anyio
from anyio.abc import TaskGroup

from nearmatch.engine.execute.delivery import Delivery
from nearmatch.engine.execute.reader import Page, Reader
from nearmatch.engine.execute.runner import Runner
from nearmatch.engine.output.results import Results
from nearmatch.engine.resume.state import Extent
from nearmatch.engine.snapshot import Snapshot
from nearmatch.engine.strategy import Job, Policy, Tier
from nearmatch.plan.subsumption import SubsumptionCache
from nearmatch.rules.costs import DROPS
from nearmatch.runtime.tasks import for_each, paced, task_group

_MAX_WAITING = 48
"""How many rewrites may hold rows while they wait for their turn."""
_STRAGGLER_TIMEOUT = 0.2
"""Seconds for which the last rewrites may run before the next tier takes the idle slots."""
_MAX_SUBSUMPTION_WAIT = 1.0
"""Seconds for which a client may hold a search up before a write voids what its runs proved."""


class Pipeline:
    """Runs one tier after another. A tier may start early, but it sends only after the last."""

    def __init__(self, policy: Policy, graph: Snapshot, results: Results, tasks: TaskGroup) -> None:
        self._policy = policy
        self._results = results
        self._tasks = tasks
        self._runner = Runner(policy, graph, _proven_by_exact_query(graph, results), too_slow=[])
        # Bounds the rewrites that queue for a slot, so that other operations get their turn.
        self._concurrency_limit = anyio.Semaphore(graph.slots)
        self._last_ended = anyio.Event()
        self._last_ended.set()

    async def run(self, tier: Tier, graph: Snapshot) -> None:
        """Start a tier, and return when the policy allows the next one to be planned."""
        if graph is not self._runner.graph:
            is_recent = self._results.seconds_waited < _MAX_SUBSUMPTION_WAIT
            proven = self._runner.subsumption if is_recent else SubsumptionCache()
            self._runner = Runner(self._policy, graph, proven, self._runner.too_slow)
        barrier = self._last_ended
        run = _TierRun(tier, self._runner, self._results, self._concurrency_limit, barrier)
        self._last_ended = run.ended
        self._tasks.start_soon(self._finish, run)
        await barrier.wait()
        await (run.has_idle_slots if self._policy.runs_ahead else run.ended).wait()

    async def _finish(self, run: "_TierRun") -> None:
        await run.run()
        if self._results.stop_reason:
            self._tasks.cancel_scope.cancel()


@asynccontextmanager
async def open_pipeline(
    policy: Policy, graph: Snapshot, results: Results
) -> AsyncIterator[Pipeline]:
    """Wait at the block's end for all its tiers. A tier that reaches a limit cancels the block."""
    async with task_group() as tasks:
        yield Pipeline(policy, graph, results, tasks)


def _proven_by_exact_query(graph: Snapshot, results: Results) -> SubsumptionCache:
    proven = SubsumptionCache()
    if not graph.access.has_changed and (form := graph.form(graph.request.query)):
        if results.has_exact_match:
            proven.note_answered(form)
        elif not form.result.sliced:
            proven.note_empty(form)
    return proven


class _TierRun:
    def __init__(
        self,
        tier: Tier,
        runner: Runner,
        results: Results,
        concurrency_limit: anyio.Semaphore,
        barrier: anyio.Event,
    ) -> None:
        """It works at once, but sends nothing until `barrier` is set."""
        self._tier = tier
        self._runner = runner
        self._graph = runner.graph
        self._policy = runner.policy
        self._results = results
        self._concurrency_limit = concurrency_limit
        self._barrier = barrier
        self._pages: dict[Job, tuple[Reader, Page]] = {}
        self._waiting_limit = anyio.Semaphore(_MAX_WAITING, fast_acquire=True)
        self._turns = anyio.Condition()
        self._finished: set[Job] = set()
        self._turns_taken = 0
        self._families: set[frozenset[str]] = set()
        self._postponed: list[tuple[Job, Delivery]] = []
        """The rewrites that wait until each family has had its turn."""
        self._gathering = 0
        self._has_missed_rows = False
        self._serving = anyio.CancelScope()
        self.has_idle_slots = anyio.Event()
        self.ended = anyio.Event()

    async def run(self) -> None:
        tier, results = self._tier, self._results
        await self._runner.expect(tier.jobs)
        jobs = await self._skip_what_was_sent()
        with self._serving:
            await self._serve([job for job in jobs if not job.is_empty])
        await self._barrier.wait()
        await self._graph.save_counts()
        await self._graph.access.report_cache_failure()
        if tier.warning:
            await results.cut_short(*tier.warning)
        if not tier.is_partial or results.stop_reason:
            has_run_all = all(job.is_empty or job in self._finished for job in jobs)
            is_whole = has_run_all and self._policy.is_exhaustive and not tier.is_partial
            await results.end_tier(tier.cost, is_whole=is_whole)
        self.has_idle_slots.set()
        self.ended.set()

    async def _skip_what_was_sent(self) -> list[Job]:
        """Return the jobs that no earlier run of the search has dealt with."""
        resumed = self._results.resumed
        is_behind = resumed.is_behind(float(self._tier.cost))
        by_cypher = {sent.event.cypher: sent for sent in resumed.rewrites.values()}
        settled, left = list[Job](), list[Job]()
        for job in self._tier.jobs:
            job.sent = by_cypher.get(job.rewrite.cypher)
            (settled if is_behind or job.sent else left).append(job)
        if settled:
            await for_each(settled, self._recall, workers=self._graph.slots)
        if self._has_missed_rows:
            await self._barrier.wait()
            message = "An earlier release began this search, and missed rows that this one finds."
            await self._results.cut_short("earlier_release", f"{message} Run the query again.")
        return left

    async def _recall(self, job: Job) -> None:
        """Learn again what later rewrites need to know of one that was dealt with before."""
        job.has_answers = bool(job.sent and (job.sent.rows.rows or not job.sent.is_out_of_turn))
        if job.rewrite.aggregates and job.sent and job.sent.extent is Extent.WHOLE:
            await self._results.seen.add_table(job.sent.rows)
            return
        is_unknown = job.rewrite.aggregates or (self._policy.observes and not job.sent)
        if is_unknown and (reader := await self._runner.reader(job)):
            page = await self._runner.first_page(job, reader)
            has_new_rows = await Delivery(job, reader, self._results).recall(page)
            is_missed = has_new_rows and not job.sent
            self._has_missed_rows |= is_missed and self._results.resumed.is_of_earlier_release

    async def _serve(self, jobs: list[Job]) -> None:
        is_grouped = self._policy.ranks_by_likelihood and not self._seeks_few_rows(jobs)
        groups = _by_likelihood(jobs) if is_grouped else [jobs]
        async with task_group() as timer:
            async with task_group() as tasks:
                turn = 0
                for group in groups:
                    for job in await self._sort(group):
                        await self._waiting_limit.acquire()
                        await self._concurrency_limit.acquire()
                        self._gathering += 1
                        tasks.start_soon(self._evaluate, turn, job)
                        turn += 1
                timer.start_soon(self._notice_stragglers)
            timer.cancel_scope.cancel()
        for job, delivery in self._postponed:
            if not self._results.stop_reason:
                await self._deliver(job, delivery)

    def _seeks_few_rows(self, jobs: Sequence[Job]) -> bool:
        """Whether the best rewrite is that which adds least, to rows that are right already."""
        is_adding = self._results.has_exact_match or self._graph.request.expected
        return bool(self._policy.ranks_by_likelihood and is_adding and len(jobs) <= _MAX_WAITING)

    async def _sort(self, group: list[Job]) -> list[Job]:
        policy, runner, slots = self._policy, self._runner, self._graph.slots
        new_rows: dict[Job, float] = {}
        if policy.order == "arrival" or (policy.ranks_by_likelihood and len(group) == 1):
            return await _by_effort(group)

        async def count(job: Job) -> None:
            async with self._concurrency_limit:
                if job.count is None and (reader := await runner.reader(job)):
                    # Of few rewrites most will be sent, and a whole page needs no count.
                    if len(group) <= slots and job.rewrite.row_per_match:
                        self._pages[job] = reader, await runner.first_page(job, reader)
                    await runner.count_if_quick(job, reader)

        async def count_new_rows(job: Job) -> None:
            async with self._concurrency_limit:
                if reader := await runner.reader(job):
                    self._pages[job] = _, page = reader, await runner.first_page(job, reader)
                    new = await Delivery(job, reader, self._results).count_new(page)
                    new_rows[job] = new
                    if new:
                        await runner.count_if_quick(job, reader)

        measure = count_new_rows if self._seeks_few_rows(group) else count
        await for_each(await _by_effort(group), measure, workers=slots)
        matching = (job for job in group if not job.is_empty)
        by_count = _by_count(matching, most_first=policy.order == "least_selective")
        return sorted(by_count, key=lambda job: new_rows.get(job, math.inf))

    async def _evaluate(self, turn: int, job: Job) -> None:
        try:
            delivery = await self._gather(job)
        finally:
            self._gathering -= 1
            self._concurrency_limit.release()
        has_news = delivery or job.is_held_back
        if not has_news:
            self._finished.add(job)
        if has_news or self._policy.order != "arrival":
            async with self._take_turn(turn):
                if job.is_held_back:
                    await self._results.hold_back(job)
                    self._finished.add(job)
                elif delivery and self._is_second_of_its_family(job):
                    self._postponed.append((job, delivery))
                elif delivery:
                    await self._deliver(job, delivery)
        self._waiting_limit.release()

    def _is_second_of_its_family(self, job: Job) -> bool:
        has_room = len(self._postponed) < _MAX_WAITING
        return self._policy.varies and job.family in self._families and has_room

    async def _deliver(self, job: Job, delivery: Delivery) -> None:
        await delivery.send(even_if_duplicate=self._policy.announces_duplicates)
        self._finished.add(job)
        if job.family and self._results.is_announced(job):
            self._families.add(job.family)
        if delivery.is_exhausted and job.form:
            self._runner.subsumption.note_exhausted(job.form)
        if delivery.is_too_slow:
            self._runner.too_slow.append(job)

    async def _gather(self, job: Job) -> Delivery | None:
        """Read a job's first rows. Return None if it has nothing to send."""
        reader, page = self._pages.pop(job, None) or (await self._runner.reader(job), None)
        if not reader:
            return None
        page = page or await self._runner.first_page(job, reader)
        if self._policy.ranks_by_likelihood and len(page.rows) > self._graph.request.row_cap:
            await self._runner.count_if_quick(job, reader)  # To tell how much is left out.
        if page.is_whole and not page.rows:
            return None
        delivery = Delivery(job, reader, self._results)
        await delivery.gather(page)
        if delivery.may_have_news:
            await self._runner.break_down(job)
        return delivery

    @asynccontextmanager
    async def _take_turn(self, turn: int) -> AsyncIterator[None]:
        """Hold the right to send: in the jobs' order, or else for whichever is ready first."""
        await self._barrier.wait()
        async with self._turns:
            while self._policy.order != "arrival" and self._turns_taken < turn:
                await self._turns.wait()
            yield
            self._turns_taken += 1
            if self._results.stop_reason:
                self._serving.cancel()
            self._turns.notify_all()

    async def _notice_stragglers(self) -> None:
        await anyio.sleep(_STRAGGLER_TIMEOUT)
        if self._gathering:
            self.has_idle_slots.set()


def _by_likelihood(jobs: Iterable[Job]) -> list[list[Job]]:
    """Return groups of equally likely repairs, the likeliest first."""

    def penalty(job: Job) -> tuple[float, ...]:
        # Keeping a constraint beats dropping it, and one mistake is likelier than two.
        drops = [step for step in job.steps if step.kind in DROPS]
        return len(drops), len(job.steps), -sum(step.tie_break for step in job.steps)

    return [list(group) for _, group in groupby(sorted(jobs, key=penalty), key=penalty)]


def _by_count(jobs: Iterable[Job], *, most_first: bool) -> list[Job]:
    """Sort jobs by their matches. Those that could not be counted go last."""

    def size(job: Job) -> float:
        if job.count is None:
            return math.inf
        return -job.count.at_least if most_first else job.count.at_least

    return sorted(jobs, key=size)


async def _by_effort(jobs: Sequence[Job]) -> list[Job]:
    """Put short patterns first: they are quick, and may prove longer ones empty.

    Rewrites of one shape are spread out. Started together, each would have Neo4j make its plan.
    """
    earlier = Counter[Hashable]()

    def effort(job: Job) -> tuple[int, int]:
        if not job.form:
            return 0, 0
        shape = job.form.outline.frame, job.form.output
        earlier[shape] += 1
        return len(job.form.outline.choices), earlier[shape]

    efforts = {job: effort(job) async for job in paced(jobs)}
    return sorted(jobs, key=efforts.__getitem__)
