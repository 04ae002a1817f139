"""The profile `why_empty`: search within a budget, and then hand over what was found, by cost."""

from decimal import Decimal

import anyio

from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.conflicts import find_empty
from nearmatch.diagnosis.constraints import Part
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.diagnosis.stages import stages_of
from nearmatch.edits.table import exact_cost, exact_costs
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.output.delivery import announcement
from nearmatch.engine.strategies.edits import Planned, Planner
from nearmatch.engine.work import Job, Work
from nearmatch.runtime.tasks import pause
from nearmatch.schema.summary import Summary
from nearmatch.search.edits import Step
from nearmatch.search.relax.cuts import print_part
from nearmatch.search.relax.distance import weigh
from nearmatch.search.relax.pool import COMPARATORS, HEURISTICS, Pool
from nearmatch.search.relax.relaxations import Relaxations
from nearmatch.search.relax.search import first_match, nearest_matches
from nearmatch.search.relax.splits import rejoin
from nearmatch_client import protocol

_SEARCH_SHARE = 0.75
"""Of the operation's time. The rest is for the rows."""
_POOL_SHARE = 0.4
"""Of the search's time. A pool that has found nothing by then is given up."""


class Relaxer:
    """Stands in for a planner's `next_tier`."""

    def __init__(self, work: Work, summary: Summary, planner: Planner) -> None:
        self._work = work
        self._summary = summary
        self._planner = planner
        self._found: dict[Part, Job] = {}
        self._first: dict[Part, Job] = {}
        """The pool's, which deletes much needlessly. It is sent only for want of another."""
        self._waiting: list[Job] | None = None
        self._best = work.past.best_distance
        self._clock = anyio.CancelScope()
        self.is_cut_short = False
        """Whether there may be further relaxations."""

    async def next_tier(self, version: str) -> Planned | None:
        if self._waiting is None:
            await self._search(version)
            found = self._found or self._first
            needed = (job for part, job in found.items() if not any(part < p for p in found))
            self._waiting = sorted(needed, key=lambda job: job.cost)
        if not self._waiting:
            return None
        cost = self._waiting[0].cost
        jobs = [job for job in self._waiting if job.cost == cost]
        del self._waiting[: len(jobs)]
        for job in jobs:
            job.is_settled = job.told is not None or self._work.past.is_behind(float(cost))
        return Planned(cost, jobs)

    async def _search(self, version: str) -> None:
        work, prober = self._work, Prober(self._work, self._summary, version)
        work.complete = False
        now = anyio.current_time()
        with self._clock as clock:
            clock.deadline = now + _SEARCH_SHARE * (work.outlet.clock.deadline - now)
            if oracle := await self._empty_stage(prober):
                await self._relax(oracle, version)
        self.is_cut_short = clock.cancel_called
        if self.is_cut_short and not self._has_enough:
            work.disturbed = True
            message = "The search used up its time, so there may be nearer relaxations than these."
            await work.outlet.warn("out_of_budget", message)
        elif not (self._found or self._first):
            message = "No deletion that is allowed makes the query match. `why` names the cause."
            await work.outlet.warn("nothing_to_relax", message)
        if prober.unanswered:
            work.disturbed = True
            await work.outlet.warn(
                "unanswered", "Some probes timed out or failed, and prove nothing."
            )

    async def _empty_stage(self, prober: Prober) -> Oracle | None:
        query = self._work.query
        for branch in query.branches:
            first = query.must_match(branch, query.pattern)[0].span.start
            for stage in stages_of(query, branch):
                oracle, counts = (
                    Oracle(stage, prober.ask),
                    branch[stage.clauses[-1]].span.end > first,
                )
                if counts and await find_empty(oracle, stage.whole):
                    return oracle
        return None

    async def _relax(self, oracle: Oracle, version: str) -> None:
        options, clock = self._work.options, self._clock
        relaxations = Relaxations(
            oracle.stage,
            await weigh(oracle.stage, oracle.ask, options.notation_weight),
            exact_costs(options.costs),
            exact_cost(options.max_cost),
            self._allows,
        )

        async def report(part: Part) -> None:
            self._found |= await self._consider(oracle, relaxations, part, version)
            if self._has_enough:
                clock.cancel()

        pool = Pool(
            oracle, relaxations, HEURISTICS[options.heuristic], COMPARATORS[options.comparator]
        )
        with anyio.move_on_after(_POOL_SHARE * (clock.deadline - anyio.current_time())):
            if (first := await first_match(oracle, pool, pause.get())) is not None:
                self._first = await self._consider(oracle, relaxations, first, version)
        await nearest_matches(oracle, relaxations, report, pause.get())

    @property
    def _has_enough(self) -> bool:
        """An extension must get past those that were sent."""
        most = self._work.options.max_rewrites
        return most is not None and len(self._found) >= most + len(self._work.past.told)

    def _allows(self, span: Span, rewrite: Rewrite) -> bool:
        work = self._work
        return work.pins.allow(rewrite.splices) and any(map(span.overlaps, work.focus or [span]))

    async def _consider(
        self, oracle: Oracle, relaxations: Relaxations, part: Part, version: str
    ) -> dict[Part, Job]:
        """What there is to keep of a part that matches. The first such starts the budget."""
        work, joined = self._work, await rejoin(oracle, relaxations, part)
        if joined is None or joined in self._found or joined == oracle.stage.whole:
            return {}
        rewrite = print_part(oracle.stage, joined)
        if not rewrite or not work.pins.allow(rewrite.splices):
            return {}
        steps = tuple(Step(*deletion) for deletion in relaxations.describe(joined))
        cost, query = (
            relaxations.distance(joined),
            parse(rewrite.cypher, self._work.query.functions),
        )
        if not any(work.options.costs.values()):
            cost = min(cost, Decimal(1))  # The floors may add up past it.
        probe = print_probe(query, query.pattern)
        job = self._planner.job(cost, steps, rewrite, probe, version, query)
        if float(cost) < self._best:
            self._best = float(cost)
            shown = announcement(work, job, 0).model_dump(include={"cypher", "edits", "changes"})
            await work.outlet.emit(protocol.BestSoFar(distance=self._best, **shown))
        if not (self._found or self._first):
            self._clock.deadline = min(
                self._clock.deadline, anyio.current_time() + work.options.budget
            )
        return {joined: job}
