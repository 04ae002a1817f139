"""Ask Neo4j about a rewrite only if the cache and the runs so far leave a question."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import anyio

from nearmatch.cypher.parser import parse
from nearmatch.cypher.probe import Probe
from nearmatch.cypher.totals import shows_matches
from nearmatch.engine.execute.reader import Page, Reader
from nearmatch.engine.execute.sizing import Excess, find_excess
from nearmatch.engine.request import Marked
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.engine.strategy import Job, Policy
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.plan.cycles import find_cycle
from nearmatch.plan.forms import MatchOutline, NormalForm
from nearmatch.plan.plans import PlannedQuery
from nearmatch.plan.starts import Start
from nearmatch.plan.subsumption import SubsumptionCache
from nearmatch.rules.costs import LOOSENINGS
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.schema.summary import Count
from nearmatch_client import protocol

_PROOF_TIMEOUT = 1.0


class Runner:
    """Counts and reads the jobs of one operation, at one version of the data."""

    def __init__(
        self, policy: Policy, graph: Snapshot, subsumption: SubsumptionCache, too_slow: list[Job]
    ) -> None:
        """`too_slow` has the operation's jobs that ran out of time or memory, and gains others."""
        self.policy = policy
        self.graph = graph
        self.subsumption = subsumption
        self.too_slow = too_slow
        self._starts: dict[Job, Start | None] = {}
        self._dismissed: set[Job] = set()
        self._running: dict[anyio.Event, MatchOutline] = {}

    async def expect(self, jobs: Sequence[Job]) -> None:
        """Give a tier's jobs the counts that the cache has."""
        counts = await self.graph.cached_counts([job.probe for job in jobs], self.graph.count_cap)
        for job, count in zip(jobs, counts, strict=True):
            if count:
                self.graph.stats["cached"] += 1
                self._set_count(job, count)

    async def reader(self, job: Job) -> Reader | None:
        """Return a reader of the job's rows, or None if the job adds nothing or may not run."""
        if job.is_empty or job in self._dismissed:
            return None
        if any(_is_looser(job, slow) for slow in self.too_slow) or await self._adds_nothing(job):
            self._dismissed.add(job)
            if job.count is None or job.is_empty:
                self.graph.stats["pruned"] += 1
            return None
        reader = Reader(job, self.graph, self.policy, self._starts.get(job))
        if excess := await self._find_excess(job, reader):
            self._dismissed.add(job)
            job.is_held_back, job.count = True, excess.size
            if excess.size is None:
                self.too_slow.append(job)
            return None
        return reader

    async def count_if_quick(self, job: Job, reader: Reader) -> None:
        """Count in at most half the job's time: first rows may come fast where a count does not."""
        with job.budget.share(0.5) as budget, suppress(TimedOutError, QueryFailedError):
            await self._count(job, reader, budget)

    async def first_page(self, job: Job, reader: Reader) -> Page:
        self._note_execution(job)
        with self._under_way(job):
            page = await reader.first_page()
        if job.count is None and page.matches is not None:
            self._note_matches(job, page.matches)
        if page.rows and job.rewrite.ungrouped:
            try:
                if not await self._has_matches(job, reader, page.rows[0]):
                    return Page([], is_whole=True)
            except (TimedOutError, QueryFailedError) as failure:
                return Page([], failure=failure)
        return page

    async def break_down(self, job: Job) -> None:
        """Count the values that the job's dropped condition had kept out, if that is quick."""
        if question := job.breakdown_query:
            with (
                job.budget.share(0.5) as budget,
                suppress(TimedOutError, QueryFailedError, CypherSyntaxError),
            ):
                [[values, distinct, total]] = await self.graph.read(
                    Statement(question.cypher), budget
                )
                job.breakdown = protocol.Breakdown(
                    subject=question.subject,
                    values=[protocol.ValueCount(value=value, count=n) for value, n in values],
                    others=distinct - len(values),
                    exact=total <= self.graph.count_cap,
                )

    async def _find_excess(self, job: Job, reader: Reader) -> Excess | None:
        request = self.graph.request
        if isinstance(request.status, Marked) and job.shortcut:
            return None  # Its ends are known from a walk, which has a limit of its own.
        query = job.form.query if job.form else parse(job.rewrite.cypher, request.query.functions)

        def plan_of(probe: Probe) -> PlannedQuery | None:
            is_same = probe.canonical is not None and probe.canonical == job.probe.canonical
            return reader.plan if is_same else None

        return await find_excess(self.graph, query, is_fix=job.is_fix, plan_of=plan_of)

    async def _count(self, job: Job, reader: Reader, budget: Budget) -> None:
        """Count the job's matches unless they are known. Raise if that fails or times out."""
        if job.count is None:
            self._note_execution(job)
            cap = self.graph.count_cap
            self._set_count(job, await self.graph.measure(job.probe, cap, budget, reader.plan))

    async def _has_matches(self, job: Job, reader: Reader, row: Row) -> bool:
        """Whether an ungrouped aggregate has any match. It makes a row even out of none."""
        shown = shows_matches(job.form.query, row) if job.form else None
        if shown is None:
            await self._count(job, reader, job.budget)
        elif not shown:
            self._note_matches(job, 0)
        return not job.is_empty

    async def _adds_nothing(self, job: Job) -> bool:
        if not (form := job.form):
            return False
        if self.subsumption.is_the_query(form):
            job.has_answers = True
            return True
        if not self.policy.announces_duplicates and self.subsumption.is_exhausted(form):
            return True
        if job in self._starts:
            return False
        await self._await_proof(form)
        if not self.subsumption.is_empty(form):
            start = self._starts[job] = None if job.shortcut else await self._best_start(form)
            if start is None or start.ids:
                return False
        # Not for the cache, since the proof may be from a moment before this version.
        job.count = Count(0, exact=True)
        return True

    async def _best_start(self, form: NormalForm) -> Start | None:
        """Return the start for its Cypher: that of a cycle, or else that with the fewest nodes.

        If it has none, the rewrite is empty.
        """
        # A start serves many rewrites, so this one does not pay for it.
        found = await self.graph.walker.starts(form, self.graph.budget())
        starts = [start for start in found if start.is_whole]
        decisive = (start for start in starts if not start.ids or find_cycle(form, start))
        return next(decisive, starts[0] if starts else None)

    async def _await_proof(self, form: NormalForm) -> None:
        """Wait briefly for any run under way that would, if empty, prove this pattern empty."""
        if self._running:
            parts = list(form.parts())
            with anyio.move_on_after(_PROOF_TIMEOUT):
                for ended, outline in list(self._running.items()):
                    if any(part.is_within(outline) for part in parts):
                        await ended.wait()

    @contextmanager
    def _under_way(self, job: Job) -> Iterator[None]:
        ended = anyio.Event()
        if self.policy.awaits_proofs and job.form and job.count is None:
            self._running[ended] = job.form.outline
        try:
            yield
        finally:
            self._running.pop(ended, None)
            ended.set()

    def _note_matches(self, job: Job, matches: int) -> None:
        self._set_count(job, self.graph.note_count(job.probe, self.graph.count_cap, matches))

    def _set_count(self, job: Job, count: Count) -> None:
        job.count = count
        if job.is_empty and job.form:
            self.subsumption.note_empty(job.form)

    def _note_execution(self, job: Job) -> None:
        if not job.was_executed:
            job.was_executed = True
            self.graph.stats["executed"] += 1


def _is_looser(job: Job, other: Job) -> bool:
    """Whether a rewrite has all the work of another to do, and more."""
    if job.form and other.form and other.form.outline.is_within(job.form.outline):
        return True
    own, others = ({(s.kind, s.description) for s in each.steps} for each in (job, other))
    return others < own and all(kind in LOOSENINGS for kind, _ in own - others)
