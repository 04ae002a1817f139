"""The profile `why_empty`: delete constraints until the query matches."""

from collections.abc import Sequence
from decimal import Decimal

import anyio

from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.conflicts import find_empty
from nearmatch.diagnosis.constraints import ConstraintSet
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.diagnosis.stages import stages_of
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.output.results import Results
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.snapshot import Snapshot
from nearmatch.engine.strategy import Job, Policy, Strategy, Tier
from nearmatch.rules.costs import exact_costs
from nearmatch.runtime.tasks import pause
from nearmatch.search.relax.distance import weigh
from nearmatch.search.relax.pool import COMPARATORS, HEURISTICS, Pool
from nearmatch.search.relax.printing import print_part
from nearmatch.search.relax.relaxations import Relaxations
from nearmatch.search.relax.search import first_match, nearest_matches
from nearmatch.search.relax.shortest_paths import with_ends_apart
from nearmatch.search.relax.splits import rejoin

_SEARCH_SHARE = 0.75
"""The part of the operation's time that the search may take. The rest is for the rows."""
_POOL_SHARE = 0.4
"""The part of the search's time after which a pool that has found nothing is given up."""


class RelaxStrategy(Strategy):
    """Does its whole search, within a budget, before the first tier, and then sorts by cost."""

    def __init__(self, request: AdmittedRequest, results: Results) -> None:
        self.exact_query = request.query
        self.policy = Policy(
            when="if_empty",
            order=request.options.order,
            can_rewrite=request.can_afford_an_edit,
            runs_ahead=True,
            is_exhaustive=False,
        )
        self.is_cut_short = False
        self._request = request
        self._results = results
        self._nearest: dict[ConstraintSet, Job] = {}
        self._fallback: dict[ConstraintSet, Job] = {}
        """The pool's first match, which deletes much needlessly, and so is a last resort."""
        self._waiting: list[Job] | None = None
        self._best_distance = results.resumed.best_distance
        self._clock = anyio.CancelScope()

    async def next_tier(self, graph: Snapshot) -> Tier | None:
        if self._waiting is None:
            await self._search(graph)
            found = self._nearest or self._fallback
            needed = (job for part, job in found.items() if not any(part < p for p in found))
            self._waiting = sorted(needed, key=lambda job: job.cost)
        if not self._waiting:
            return None
        cost = self._waiting[0].cost
        jobs = [job for job in self._waiting if job.cost == cost]
        del self._waiting[: len(jobs)]
        return Tier(cost, jobs)

    def observe(self, matched: Sequence[Job]) -> None:
        """Do nothing: the search is over before any job runs."""

    async def _search(self, graph: Snapshot) -> None:
        results, prober = self._results, Prober(graph)
        with self._clock as clock:
            clock.deadline = anyio.current_time() + _SEARCH_SHARE * results.seconds_left
            if oracle := await self._first_empty_stage(prober):
                await self._relax(oracle, graph)
        self.is_cut_short = clock.cancel_called
        if self.is_cut_short and not self._has_enough:
            message = "The search used up its time, so there may be nearer relaxations than these."
            await results.cut_short("out_of_budget", message)
        elif not (self._nearest or self._fallback or prober.unanswered):
            message = "No deletion that is allowed makes the query match. `why` names the cause."
            await results.warn("nothing_to_relax", message)
        if prober.unanswered:
            message = "Some probes timed out or failed, and prove nothing."
            await results.cut_short("unanswered", message)

    async def _first_empty_stage(self, prober: Prober) -> Oracle | None:
        query = self._request.query
        for branch in query.branches:
            first = query.must_match(branch, query.pattern)[0].span.start
            for stage in stages_of(query, branch):
                oracle = Oracle(stage, prober.ask)
                must_match = branch[stage.clauses[-1]].span.end > first
                if must_match and await find_empty(oracle, stage.whole):
                    return oracle
        return None

    async def _relax(self, oracle: Oracle, graph: Snapshot) -> None:
        options, clock = self._request.options, self._clock
        relaxations = Relaxations(
            oracle.stage,
            await weigh(oracle.stage, oracle.ask, options.notation_weight),
            exact_costs(options.costs),
            self._request.max_cost,
            self._allows,
        )

        async def keep(part: ConstraintSet) -> None:
            self._nearest |= await self._consider(oracle, relaxations, part, graph)
            if self._has_enough:
                clock.cancel()

        pool = Pool(
            oracle, relaxations, HEURISTICS[options.heuristic], COMPARATORS[options.comparator]
        )
        with anyio.move_on_after(_POOL_SHARE * (clock.deadline - anyio.current_time())):
            if (first := await first_match(oracle, pool, pause.get())) is not None:
                self._fallback = await self._consider(oracle, relaxations, first, graph)
        await nearest_matches(oracle, relaxations, keep, pause.get())

    @property
    def _has_enough(self) -> bool:
        """Whether `max_rewrites` are found, beyond those that an extended search has sent."""
        most = self._request.options.max_rewrites
        return most is not None and len(self._nearest) >= most + len(self._results.resumed.rewrites)

    def _allows(self, span: Span, rewrite: Rewrite) -> bool:
        pins, focus = self._request.nearby_pins, self._request.focus
        return pins.allow(rewrite.splices) and any(map(span.overlaps, focus or [span]))

    async def _consider(
        self, oracle: Oracle, relaxations: Relaxations, part: ConstraintSet, graph: Snapshot
    ) -> dict[ConstraintSet, Job]:
        """Return the job, if any, for a part that matches. The first one starts the budget."""
        request, joined = self._request, await rejoin(oracle, relaxations, part)
        if joined is None or joined in self._nearest or joined == oracle.stage.whole:
            return {}
        rewrite = print_part(oracle.stage, joined)
        if not rewrite or not request.nearby_pins.allow(rewrite.splices):
            return {}
        rewrite = with_ends_apart(request.query, rewrite)
        steps = relaxations.steps(joined)
        cost = relaxations.distance(joined)
        if not any(request.options.costs.values()):
            cost = min(cost, Decimal(1))  # The floors may add up past it.
        query = parse(rewrite.cypher, request.query.functions)
        probe, columns = print_probe(query, query.pattern), (*request.columns, *rewrite.added)
        job = Job(cost, steps, rewrite, columns, probe, graph.budget(), graph.form(query))
        if float(cost) < self._best_distance:
            self._best_distance = float(cost)
            await self._results.send_best_so_far(job)
        if not (self._nearest or self._fallback):
            deadline = anyio.current_time() + request.options.budget
            self._clock.deadline = min(self._clock.deadline, deadline)
        return {joined: job}
