"""Take an operation through its tiers, cheapest first."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

import anyio

from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.edits.table import exact_cost
from nearmatch.errors import InvalidRequestError, QueryFailedError
from nearmatch.evaluate.counting import Counter
from nearmatch.evaluate.tier import Tier
from nearmatch.evaluate.work import Job, Work
from nearmatch.fit.lookups import Lookup, Stored
from nearmatch.fit.reading import Reading
from nearmatch.fit.slips import find_slips
from nearmatch.fit.walks import Walker
from nearmatch.graph.lookups import look_up
from nearmatch.graph.rows import Allowance, TimedOutError
from nearmatch.search.candidates import Candidate, Search
from nearmatch.search.pruning import Pruner
from nearmatch.summary import Summary
from nearmatch.tasks import for_each
from nearmatch_client import protocol
from nearmatch_client.values import decode

MAX_CANDIDATES = 300_000
"""Each takes about a kilobyte until the operation ends."""

_TIME_SLICE = 0.005


class _TooManyCandidatesError(Exception):
    pass


class Rewrites:
    """All that follows the exact rows, by one summary."""

    def __init__(self, work: Work, counter: Counter, summary: Summary) -> None:
        self._work = work
        self._counter = counter
        self._stored: dict[Lookup, Stored] = {}
        self._unanswered: set[Lookup] = set()
        params = {name: decode(value) for name, value in work.wire_params.items()}
        self._reading = Reading(work.query, Walker(summary), params, self._stored)
        self._pruner = Pruner(self._reading.walker)
        self._printed = {work.query.text}

    async def warn(self) -> None:
        """Point out slips. A summary that is out of date might see some that are none."""
        if self._reading.walker.summary.version is not None:
            for slip in find_slips(self._reading):
                await self._work.outlet.warn(*slip)

    async def send(self) -> protocol.Reason:
        work = self._work
        max_cost = exact_cost(work.options.max_cost)
        search = Search(
            self._reading, work.rules, max_cost, has_rows=work.exact_found, pins=work.pins
        )
        while True:
            # The data may have changed since the last tier, which a client can hold up for long.
            version = await work.engine.database.version()
            while True:
                await self._look_up(search.lookups(), version)
                if (tier := search.next_tier()) is None:
                    return "exhausted"
                cost, candidates = tier
                before = work.stats["candidates"]
                try:
                    jobs = await self._plan(cost, candidates, version)
                except _TooManyCandidatesError:
                    return await self._give_up(cost)
                if work.stats["candidates"] > before:
                    break
            work.seen.next_tier()
            await Tier(work, self._counter, version).run(jobs)
            await work.outlet.emit(protocol.Tier(cost=float(cost), complete=work.complete))
            if work.at_limit:
                return "limit"
            for job in jobs:
                if job.has_answers:
                    search.note_fix(job.steps)

    async def _look_up(self, lookups: Sequence[Lookup], version: str) -> None:
        work, engine = self._work, self._work.engine
        late: list[Lookup] = []

        async def answer(lookup: Lookup) -> None:
            allowance = Allowance(engine.slots, work.options.rewrite_timeout)
            try:
                self._stored[lookup] = await look_up(
                    engine.database, lookup, work.params, version, allowance
                )
            except TimedOutError:
                late.append(lookup)
            except (QueryFailedError, InvalidRequestError):
                pass  # Cypher cannot compare such a value, so there is nothing near it.

        if new := [lookup for lookup in lookups if lookup not in self._unanswered]:
            await for_each(new, answer, workers=engine.settings.slots)
            self._unanswered.update(lookup for lookup in new if lookup not in self._stored)
        if late:
            work.complete = False
            message = "Looking up stored values ran out of time, so some repairs may be missing."
            await work.outlet.warn("lookup_timeout", message)

    async def _plan(
        self, cost: Decimal, candidates: Iterable[Candidate], version: str
    ) -> list[Job]:
        work, jobs = self._work, []
        may_prune = self._reading.walker.summary.version == version
        next_pause = anyio.current_time() + _TIME_SLICE
        for candidate in candidates:
            work.stats["candidates"] += 1
            if work.stats["candidates"] > MAX_CANDIDATES:
                raise _TooManyCandidatesError
            possible = not may_prune or self._pruner.may_match(candidate.query, candidate.pattern)
            if possible and (job := self._job(cost, candidate)):
                jobs.append(job)
            else:
                work.stats["pruned"] += 1
            if anyio.current_time() > next_pause:
                await anyio.lowlevel.checkpoint()
                next_pause = anyio.current_time() + _TIME_SLICE
        return jobs

    def _job(self, cost: Decimal, candidate: Candidate) -> Job | None:
        work = self._work
        rewrite = print_rewrite(candidate.query, candidate.pattern)
        if not rewrite or rewrite.cypher in self._printed or not work.pins.allow(rewrite.splices):
            return None
        self._printed.add(rewrite.cypher)
        allowance = Allowance(work.engine.slots, work.options.rewrite_timeout)
        return Job(
            cost,
            candidate.steps,
            rewrite,
            print_probe(candidate.query, candidate.pattern),
            allowance,
        )

    async def _give_up(self, cost: Decimal) -> protocol.Reason:
        await self._work.outlet.warn(
            "too_many_candidates",
            f"The search stopped before cost {float(cost):g}, where it would pass "
            f"{MAX_CANDIDATES:,} rewrites. Lower max_cost or turn some edits off.",
        )
        await self._work.outlet.emit(protocol.Tier(cost=float(cost), complete=False))
        return "limit"
