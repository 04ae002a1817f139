"""Cost 0: the query as written."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial

from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.totals import shows_matches
from nearmatch.engine.execute.whole_result import send_whole_result
from nearmatch.engine.output.results import Results
from nearmatch.engine.output.seen import TableDigest, hash_rows
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.snapshot import GraphAccess, Snapshot
from nearmatch.engine.strategy import Policy
from nearmatch.graph.rows import Budget, Rows
from nearmatch.graph.values import Row
from nearmatch.runtime.tasks import paced

Gate = Callable[[Snapshot, bool], Awaitable[None]]
"""It is awaited before the first row is sent, and told whether the query has a match.

It raises to keep all the rows from the client.
"""


async def send_exact(
    request: AdmittedRequest,
    policy: Policy,
    access: GraphAccess,
    results: Results,
    gate: Gate | None = None,
) -> Snapshot:
    """Send the exact rows that the client lacks. Return the graph as it was when they ended."""
    query = request.query
    groups = any(isinstance(clause, Projection) and clause.groups for clause in query.clauses)
    printed = print_rewrite(query, query.pattern) if query.has_answers and groups else None
    is_compared = policy.can_rewrite and policy.when == "always"
    # Under `if_empty` rewrites follow no more than the one row of an aggregate over no match.
    may_be_followed = is_compared or (policy.when == "if_empty" and printed and printed.ungrouped)
    if may_be_followed and request.options.max_rewrites != 0:
        results.seen.add_spool(results.exact.keep_copies(), 0)
    table = TableDigest() if is_compared and printed and printed.aggregates else None

    run = _ExactRun(request, access, results, table, bool(printed and printed.ungrouped), gate)
    graph = Snapshot(access, request, await run.send())
    has_match = run.last_row is not None and await run.has_match(graph, run.last_row)
    if has_match and table:
        results.seen.tables.add(table.value)
    await results.end_exact(has_match=has_match)
    return graph


@dataclass
class _ExactRun:
    request: AdmittedRequest
    access: GraphAccess
    results: Results
    table: TableDigest | None
    """The digest of the rows, if the tables of rewrites will be compared with them."""
    is_ungrouped: bool
    gate: Gate | None
    last_row: Row | None = None
    _has_match: bool | None = None

    async def has_match(self, graph: Snapshot, row: Row) -> bool:
        """Whether a query that has this row has a match."""
        if self._has_match is None:
            self._has_match = not self.is_ungrouped or await _has_matches(graph, row)
        return self._has_match

    async def send(self) -> str:
        """Return the version of the data."""
        request, access, results = self.request, self.access, self.results
        if earlier := results.resumed.rewrites.get(0):
            await results.exact.add_resumed(earlier.rows)
            async for batch in paced(earlier.rows):
                self._note(batch)
        if results.resumed.has_exact and access.version:
            return access.version
        start = partial(access.exact_rows, request)
        return await self._note_version(
            await send_whole_result(request, access, results, results.exact, start, self._send)
        )

    async def _send(self, batch: list[Row], rows: Rows) -> None:
        is_first = self.last_row is None
        # Once a row is sent, no fix can take the query's place.
        if is_first and self.request.wants_whole_fix:
            rows.raise_if_failed()
        version = await self._note_version(rows)
        if is_first and self.gate:
            graph = Snapshot(self.access, self.request, version)
            await self.gate(graph, await self.has_match(graph, batch[-1]))
        await self.results.send_exact(self.request.query, batch)
        self._note(batch)

    async def _note_version(self, rows: Rows) -> str:
        """A run tells its version only at its end, so a long one costs a probe at its start."""
        access = self.access
        access.version = access.version or rows.version or await access.latest_version()
        return rows.version or access.version

    def _note(self, batch: list[Row]) -> None:
        self.last_row = batch[-1]
        if self.table:
            self.table.add(hash_rows(batch))


async def _has_matches(graph: Snapshot, row: Row) -> bool:
    """Whether an ungrouped aggregate has any match. It makes a row even out of none."""
    query = graph.request.query
    if (shown := shows_matches(query, row)) is not None:
        return shown
    probe, cap = print_probe(query, query.pattern), graph.count_cap
    [count] = await graph.cached_counts([probe], cap)
    count = count or await graph.measure(probe, cap, Budget(graph.access.share.exact))
    await graph.save_counts()
    await graph.access.report_cache_failure()
    return count.matches > 0
