"""Take an operation through its tiers, cheapest first."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

import anyio

from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.edits.edit import Context
from nearmatch.edits.table import PricedRule, exact_cost
from nearmatch.evaluate.counting import Counter
from nearmatch.evaluate.tier import Tier
from nearmatch.evaluate.work import Job, Work
from nearmatch.graph.rows import Allowance
from nearmatch.search.candidates import Candidate, Search
from nearmatch.search.pruning import Pruner
from nearmatch_client import protocol

MAX_CANDIDATES = 300_000
"""Each takes about a kilobyte until the operation ends."""

_SUMMARY_PATIENCE = 15.0
"""Seconds. Without the summary, most of the time would go on patterns that cannot match."""
_TIME_SLICE = 0.005


class _TooManyCandidatesError(Exception):
    pass


async def send_rewrites(
    work: Work, counter: Counter, rules: Sequence[PricedRule]
) -> protocol.Reason:
    engine, options = work.engine, work.options
    patience = min(_SUMMARY_PATIENCE, options.timeout / 2)
    summary = await engine.summaries.get(await engine.database.version(), patience=patience)
    pruner = Pruner(work.query, summary)
    search = Search(work.query.pattern, Context(summary), rules, exact_cost(options.max_cost))
    for cost, candidates in search.tiers():
        # The data may have changed since the last tier, which a client can hold up for long.
        version = await engine.database.version()
        before = work.stats["candidates"]
        try:
            jobs = await _plan(
                work, cost, candidates, pruner if summary.version == version else None
            )
        except _TooManyCandidatesError:
            await work.outlet.warn(
                "too_many_candidates",
                f"The search stopped before cost {float(cost):g}, where it would pass "
                f"{MAX_CANDIDATES:,} rewrites. Lower max_cost or turn some edits off.",
            )
            await work.outlet.emit(protocol.Tier(cost=float(cost), complete=False))
            return "limit"
        if work.stats["candidates"] == before:
            continue
        work.seen.next_tier()
        await Tier(work, counter, version).run(jobs)
        await work.outlet.emit(protocol.Tier(cost=float(cost), complete=work.complete))
        if work.at_limit:
            return "limit"
    return "exhausted"


async def _plan(
    work: Work, cost: Decimal, candidates: Iterable[Candidate], pruner: Pruner | None
) -> list[Job]:
    jobs = []
    next_pause = anyio.current_time() + _TIME_SLICE
    for candidate in candidates:
        work.stats["candidates"] += 1
        if work.stats["candidates"] > MAX_CANDIDATES:
            raise _TooManyCandidatesError
        pattern = candidate.pattern
        possible = pruner is None or pruner.may_match(pattern)
        if possible and (rewrite := print_rewrite(work.query, pattern)):
            allowance = Allowance(work.engine.slots, work.options.rewrite_timeout)
            jobs.append(
                Job(cost, candidate.steps, rewrite, print_probe(work.query, pattern), allowance)
            )
        else:
            work.stats["pruned"] += 1
        if anyio.current_time() > next_pause:
            await anyio.lowlevel.checkpoint()
            next_pause = anyio.current_time() + _TIME_SLICE
    return jobs
