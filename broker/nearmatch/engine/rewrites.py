"""Take an operation through its tiers, cheapest first."""

from decimal import Decimal

import anyio

from nearmatch.engine.execute.runner import Runner
from nearmatch.engine.execute.tier import Tier
from nearmatch.engine.resume.continuation import send_continuation
from nearmatch.engine.strategies.edits import Planner
from nearmatch.engine.strategies.paths import MarkedSearch
from nearmatch.engine.strategies.relax import Relaxer
from nearmatch.engine.work import Work
from nearmatch.plan.subsumption import SubsumptionCache
from nearmatch.runtime.tasks import task_group
from nearmatch.schema.summary import Summary
from nearmatch_client import protocol

_LESSONS_KEEP = 1.0
"""Seconds for which a client may hold a search up before a write voids what it has learnt."""


async def send_rewrites(
    work: Work, summary: Summary, version: str, marked: MarkedSearch | None = None
) -> protocol.Reason:
    """`version` is that of the data from which the exact rows came."""
    plans, runner = Planner(work, summary), Runner(work, version, SubsumptionCache())
    if work.past.only:
        await send_continuation(work, work.past.told[work.past.only], plans, runner)
        return "exhausted"
    for told in (unfinished := work.past.unfinished):
        await send_continuation(work, told, plans, runner)
    if work.at_limit:
        if unfinished:
            await work.end_tier(unfinished[-1].event.cost, complete=False)
        return "limit"
    if not work.watch.has_changed and (form := plans.form(work.query, version)):
        if work.exact_found:
            runner.lessons.note_spent(form)
        elif not form.result.sliced:
            runner.lessons.note_empty(form)
    # What a search for repairs tries next depends on what the last tier found.
    may_run_ahead = not (work.rules.repairs or work.rules.of_text or marked)
    other = marked or (Relaxer(work, summary, plans) if work.rules.relaxes else None)
    barrier = anyio.Event()
    barrier.set()

    async def run(tier: Tier) -> None:
        await tier.run()
        if work.at_limit:
            tasks.cancel_scope.cancel()

    async with task_group() as tasks:
        while planned := await (other or plans).next_tier(runner.version):
            if planned.jobs is None:
                await barrier.wait()
                return await _give_up(work, planned.cost)
            tier = Tier(work, runner, planned, barrier)
            tasks.start_soon(run, tier)
            await barrier.wait()
            await (tier.has_idle_slots if may_run_ahead else tier.ended).wait()
            if work.at_limit:
                break
            barrier = tier.ended
            for job in tier.jobs:
                if job.has_answers:
                    plans.search.note_fix(job.steps)
            # The data may have changed during a tier, which a client can hold up for long.
            if tier.jobs and (version := await work.engine.database.version()) != runner.version:
                is_recent = work.outlet.seconds_waited < _LESSONS_KEEP
                runner = Runner(work, version, runner.lessons if is_recent else SubsumptionCache())
    return "limit" if work.at_limit or (other and other.is_cut_short) else "exhausted"


async def _give_up(work: Work, cost: Decimal) -> protocol.Reason:
    await work.outlet.warn(
        "too_many_candidates",
        f"The search stopped before cost {float(cost):g}, where there are more rewrites than it "
        "has room for. Lower max_cost or turn some edits off.",
    )
    await work.end_tier(float(cost), complete=False)
    return "limit"
