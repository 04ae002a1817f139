"""Run the assessment's fix: among the other rewrites, or alone and whole.

A fix runs as it is shown, so one plan serves to check, to try and to send it.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.engine.execute.sizing import find_excess
from nearmatch.engine.execute.whole_result import send_whole_result
from nearmatch.engine.output.results import Results
from nearmatch.engine.resume.sent_rows import SentRows
from nearmatch.engine.snapshot import Snapshot
from nearmatch.engine.strategy import Job
from nearmatch_client import protocol


def fix_job(graph: Snapshot, results: Results, columns: Sequence[str]) -> Job | None:
    """Return the job of the assessment's fix, if there is one that asks for rows."""
    if not (fix := results.verdict and results.verdict.fix):
        return None
    query, steps = fix.query, fix.steps
    if not (rewrite := print_rewrite(query, query.pattern) if query.has_answers else None):
        return None
    cost, probe = sum((step.cost for step in steps), Decimal(0)), print_probe(query, query.pattern)
    return Job(
        cost,
        steps,
        rewrite,
        columns,
        probe,
        graph.budget(),
        graph.form(query),
        fix=fix,
        is_fix=True,
    )


async def send_whole_fix(
    graph: Snapshot, results: Results, columns: Sequence[str]
) -> protocol.Reason:
    """Send all the rows of the fix in their own order, as if it were the query."""
    if not ((job := fix_job(graph, results, columns)) and (fix := job.fix)):
        return "exhausted"
    if graph.request.options.max_rewrites == 0:
        return "limit"
    job.sent = results.resumed.rewrites.get(1)
    sent, access, cypher = SentRows(), graph.access, job.rewrite.cypher
    if job.sent:
        await sent.add_resumed(job.sent.rows)
    request = replace(graph.request, query=fix.query)
    if fix.is_held_back and not results.resumed.only:
        excess = await find_excess(graph, request.query, is_fix=True)
        job.is_held_back, job.count = True, excess.size if excess else None
        await results.hold_back(job)
        return "limit"
    await results.send_fix(job, [])
    await send_whole_result(
        request,
        access,
        results,
        sent,
        start=lambda: graph.previewed_rows(cypher) or access.exact_rows(request),
        send=lambda batch, _: results.send_fix(job, batch),
    )
    return "exhausted"
