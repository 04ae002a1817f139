"""Cost 0: the query as written."""

from contextlib import suppress

from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.splices import difference
from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.totals import shows_matches
from nearmatch.engine.execute.counting import Counter
from nearmatch.engine.output.seen import Table, mark
from nearmatch.engine.resume.unsent import Unsent
from nearmatch.engine.work import Work
from nearmatch.graph.rows import Budget, LetGoError, Rows
from nearmatch.graph.values import Row
from nearmatch.runtime.errors import ResumeLostError
from nearmatch.runtime.tasks import paced
from nearmatch_client import protocol


class Exact:
    """With `remember`, rewrites will be compared with its rows."""

    def __init__(self, work: Work, *, remember: bool) -> None:
        query = work.query
        groups = any(isinstance(clause, Projection) and clause.groups for clause in query.clauses)
        printed = print_rewrite(query, query.pattern) if query.has_answers and groups else None
        self._work = work
        self._is_ungrouped = bool(printed and printed.ungrouped)
        self._is_tabled = bool(remember and printed and printed.aggregates)
        self._table = Table()
        self._last: Row | None = None
        self._is_announced = False

    async def send(self) -> str:
        """Stream the rows that were not sent yet. Return the version of the data as they ended."""
        work, version = self._work, None
        if told := work.past.told.get(0):
            self._is_announced = told.is_own
            async for batch in paced(told.rows):
                self._note(batch)
        if work.past.has_exact:
            version = work.watch.version
        while version is None:
            with suppress(LetGoError):
                version = await self._run()
        work.exact_found = self._last is not None
        if self._last is not None and self._is_ungrouped:
            work.exact_found = await self._has_matches(self._last, version)
        if work.exact_found:
            work.seen.tables.add(self._table.identity)
        await work.end_tier(0, complete=True)
        return version

    async def _run(self) -> str:
        work, unsent = self._work, Unsent(self._work.seen.exact_rows)
        if unsent.missing:
            await work.watch.look()
        budget = Budget(work.share.exact, work.options.timeout, work.engine.settings.row_bytes)
        async with work.engine.database.stream(work.query.text, work.params, budget=budget) as rows:
            while batch := await rows.take():
                await self._mark_time(rows)
                batch = await unsent.sift(batch)
                if unsent.has_strayed and work.is_volatile:
                    raise _unrepeatable()
                if batch:
                    await self._emit(batch)
        if unsent.missing:
            await work.watch.look()
            if not work.watch.has_changed:
                raise _unrepeatable()
        return await self._mark_time(rows)

    async def _mark_time(self, rows: Rows) -> str:
        """A run tells its version only at its end, so a long one costs a probe at its start."""
        watch = self._work.watch
        watch.version = watch.version or rows.version or await self._work.engine.database.version()
        return rows.version or watch.version

    async def _emit(self, batch: list[Row]) -> None:
        work = self._work
        work.exact_found = True
        if not self._is_announced:
            self._is_announced = True
            cypher = work.query.text
            changes = work.changes(difference(work.source.text, cypher))
            await work.outlet.emit(
                protocol.Rewrite(
                    rewrite=0, cost=0, cypher=cypher, columns=work.columns, changes=changes
                )
            )
        await work.outlet.emit_rows(0, 0.0, batch)
        self._note(batch)

    def _note(self, batch: list[Row]) -> None:
        self._last = batch[-1]
        self._work.quota -= len(batch)
        self._work.seen.add_exact(batch)
        if self._is_tabled:
            self._table.add(mark(batch))

    async def _has_matches(self, row: Row, version: str) -> bool:
        work = self._work
        if (shown := shows_matches(work.query, row)) is not None:
            return shown
        probe, counter = print_probe(work.query, work.query.pattern), Counter(work, version)
        [count] = await counter.recall([probe])
        count = count or await counter.measure(probe, Budget(work.share.exact))
        await counter.save()
        await work.cache.report(work.outlet)
        return count.matches > 0


def _unrepeatable() -> ResumeLostError:
    return ResumeLostError(
        "The query gives other rows each time that it runs, so it cannot go on where it stopped. "
        "Run it again."
    )
