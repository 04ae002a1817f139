"""Ask about a tier's jobs before it starts, where that decides whether they belong in it."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import anyio

from nearmatch.cypher.parser import parse
from nearmatch.cypher.probe import print_probe
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.execute.sizing import find_excess
from nearmatch.engine.expecting import expected_rows, has_expected_row
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.engine.strategy import Job, Shortcut
from nearmatch.rules.keeping import Keeps, with_growth
from nearmatch.runtime.tasks import for_each


async def find_expected_row(jobs: Sequence[Job], graph: Snapshot) -> dict[Job, bool | None]:
    """Say which jobs have the expected row, and see to it that they send that first."""
    found: dict[Job, bool | None] = {}

    async def ask(job: Job) -> None:
        query = parse(job.rewrite.cypher, graph.request.query.functions)
        rows = expected_rows(graph, query, job.columns)
        is_too_large = await find_excess(graph, parse(rows, query.functions), is_fix=False)
        found[job] = None if is_too_large else await has_expected_row(graph, Prober(graph), query)
        job.shortcut = Shortcut(Statement(rows), is_whole=False)
        job.rewrite = replace(job.rewrite, aggregates=False)  # Then only new rows are sent.

    await for_each(jobs, ask, workers=graph.slots)
    return found


async def price_by_growth(jobs: Sequence[Job], graph: Snapshot) -> dict[Job, Decimal]:
    """Return a higher cost for each job that would bury the query's own matches under others."""
    request, dearer = graph.request, dict[Job, Decimal]()
    if not (doubtful := [job for job in jobs if _may_cost_more(job, graph)]):
        return {}
    deadline = anyio.current_time() + request.options.rewrite_timeout / 2
    own_probe = print_probe(request.query, request.query.pattern)
    [own] = await graph.count([own_probe], graph.count_cap, deadline)

    async def price(job: Job) -> None:
        query = parse(job.rewrite.cypher, request.query.functions)
        excess = await find_excess(graph, query, is_fix=False)
        until = anyio.current_time() + request.options.rewrite_timeout / 2
        [count] = (
            [excess.size] if excess else await graph.count([job.probe], graph.count_cap, until)
        )
        if own and count:
            keeps = with_growth(own, count, drops_a_filter=job.breakdown_query is not None)
            if keeps.value > job.cost:
                dearer[job] = keeps.value

    await for_each(doubtful if own and own.exact else [], price, workers=graph.slots)
    return {job: dearer[job] for job in jobs if job in dearer}


def _may_cost_more(job: Job, graph: Snapshot) -> bool:
    """Whether it is one edit that was priced by what it keeps."""
    step, *others = job.steps
    is_graded = graph.request.rules.by_name[step.kind].graded
    return is_graded and not others and Keeps.QUESTION.value <= job.cost < Keeps.MATCHES.value
