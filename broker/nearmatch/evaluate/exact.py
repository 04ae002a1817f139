"""Cost 0: the query as written."""

from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.evaluate.counting import Counter
from nearmatch.evaluate.seen import Table
from nearmatch.evaluate.work import Work
from nearmatch.graph.rows import Allowance
from nearmatch_client import protocol


async def send_exact(work: Work, counter: Counter, *, remember: bool) -> None:
    """Stream the query's own rows. With `remember`, rewrites will not repeat them."""
    query = work.query
    announcement = protocol.Rewrite(rewrite=0, cost=0, cypher=query.text, columns=work.columns)
    printed = print_rewrite(query, query.pattern) if query.has_answers else None
    table = Table()
    async with work.engine.database.stream(query.text, work.params) as rows:
        while batch := await rows.take():
            if not work.exact_found:
                work.exact_found = True
                await work.outlet.emit(announcement)
            await work.outlet.emit_rows(announcement, batch)
            if remember:
                work.seen.add(batch)
                if printed and printed.aggregates:
                    table.add(batch)
    if work.exact_found and printed and printed.ungrouped:
        work.exact_found = await _has_matches(work, counter)
    if work.exact_found:
        work.seen.tables.add(table.identity)
    await work.outlet.emit(protocol.Tier(cost=0, complete=True))


async def _has_matches(work: Work, counter: Counter) -> bool:
    probe = print_probe(work.query, work.query.pattern)
    version = await work.engine.database.version()
    [count] = await counter.recall([probe], version)
    count = count or await counter.measure(probe, version, Allowance())
    await counter.report()
    return count.matches > 0
