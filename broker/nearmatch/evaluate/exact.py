"""Cost 0: the query as written."""

from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.totals import shows_matches
from nearmatch.evaluate.counting import Counter
from nearmatch.evaluate.seen import Table, mark
from nearmatch.evaluate.work import Work
from nearmatch.graph.rows import Allowance
from nearmatch.graph.values import Row
from nearmatch_client import protocol


async def send_exact(work: Work, since: str | None, *, remember: bool) -> str:
    """Stream the query's own rows, and return the version of the data as they ended.

    They are no older than the version `since`. With `remember`, rewrites will not repeat them.
    """
    query = work.query
    groups = any(isinstance(clause, Projection) and clause.groups for clause in query.clauses)
    printed = print_rewrite(query, query.pattern) if query.has_answers and groups else None
    table, last = Table(), Row()
    async with work.engine.database.stream(query.text, work.params, version=since) as rows:
        while batch := await rows.take():
            if not work.exact_found:
                work.exact_found = True
                await work.outlet.emit(
                    protocol.Rewrite(rewrite=0, cost=0, cypher=query.text, columns=work.columns)
                )
            await work.outlet.emit_rows(0, 0.0, batch)
            last = batch[-1]
            if remember:
                work.seen.add_exact(batch)
                if printed and printed.aggregates:
                    table.add(mark(batch))
    version = rows.version or await work.engine.database.version()
    if work.exact_found and printed and printed.ungrouped:
        work.exact_found = await _has_matches(work, last, version)
    if work.exact_found:
        work.seen.tables.add(table.identity)
    await work.outlet.emit(protocol.Tier(cost=0, complete=True))
    return version


async def _has_matches(work: Work, row: Row, version: str) -> bool:
    if (shown := shows_matches(work.query, row)) is not None:
        return shown
    probe, counter = print_probe(work.query, work.query.pattern), Counter(work, version)
    [count] = await counter.recall([probe])
    count = count or await counter.measure(probe, Allowance())
    await counter.save()
    await work.cache.report(work.outlet)
    return count.matches > 0
