"""Read the rows of one rewrite: a first page, and more if that will not do."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from pydantic_core import to_json

from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.engine.strategy import Job, Policy
from nearmatch.engine.walk.results import Consume
from nearmatch.graph.database import BATCH_SIZE
from nearmatch.graph.rows import Budget, LetGoError, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.plan.plans import PlannedQuery, print_detour, print_plan
from nearmatch.plan.starts import Start, rare_cases
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.schema.summary import Count

RunFailure = TimedOutError | QueryFailedError
Route = PlannedQuery | Statement

MAX_HELD_BYTES = 1024 * 1024
"""The size, as JSON, of the rows that may wait for their turn. More are read again then."""
_NO_LIMIT = 2**62
"""A LIMIT that is a parameter makes Neo4j plan for the first rows, whatever its value."""
_DETOUR_SHARE = 0.25
"""How much of a rewrite's time may go on its detour."""


@dataclass(frozen=True)
class Page:
    """Rows that can wait for their turn without holding a connection."""

    rows: list[Row]
    bytes: int = 0
    is_whole: bool = False
    """Whether every row of the rewrite is among them."""
    failure: RunFailure | None = None
    """What stopped the run after these rows."""
    matches: int | None = None
    """The rewrite's count, if the rows show it."""


class Reader:
    """Gets a job's rows in the quickest way that has enough: by a walk, a detour, or Cypher."""

    def __init__(self, job: Job, graph: Snapshot, policy: Policy, start: Start | None) -> None:
        self.graph = graph
        self._job = job
        self._start = start
        self._shown = Statement(job.rewrite.cypher)
        self._may_walk, self._may_detour = not job.shortcut, True
        form, row_cap = job.form, graph.request.row_cap
        is_unordered = form and form.is_rowwise and not form.result.order
        self._unordered = form if is_unordered and not job.shortcut else None
        """Its form, if any of its rows will do as the first."""
        self._page_size, self._is_distinct = BATCH_SIZE, False
        if job.shortcut:
            self._page_size = min(row_cap + 1, BATCH_SIZE)
        elif self._unordered:
            self._page_size = min(max(row_cap * 5 // 4, 100) + 1, BATCH_SIZE)
            counts_by_rows = job.count is None and policy.order != "arrival"
            wants_distinct = self._is_capped or self._unordered.repeats_rows
            self._is_distinct = wants_distinct and not counts_by_rows

    @cached_property
    def plan(self) -> PlannedQuery | None:
        return print_plan(self._job.form, self._start) if self._job.form else None

    async def first_page(self) -> Page:
        """Read enough rows to reach the row cap, if most of them are new."""
        job = self._job
        if self.graph.request.is_volatile or job.shortcut:
            return await self._read_page()
        key = job.rewrite.cypher, self._page_size, self._is_distinct, job.budget.seconds
        return await self.graph.single_flight(key, self._read_page)

    async def read(self, consume: Consume) -> bool:
        """Hand over the rows from the start, some maybe twice. Return whether that was all."""
        batch_size = min(2 * self._page_size, BATCH_SIZE)
        if walked := await self._walk(consume, self.graph.request.row_cap, batch_size):
            return walked.exact
        wants_more = await self._take_detour(consume, _NO_LIMIT, batch_size)
        return wants_more and await self._take_routes(consume, _NO_LIMIT, batch_size)

    @property
    def _is_capped(self) -> bool:
        """Whether one page may hold all the rows that are wanted."""
        return self.graph.request.row_cap < self._page_size

    @cached_property
    def _routes(self) -> list[Route]:
        """Between them they give every row."""
        job = self._job
        if job.shortcut:
            return [job.shortcut.statement if job.shortcut.is_whole else self._shown]
        if self._unordered and not self._start and (cases := rare_cases(self._unordered)):
            return [print_plan(*case) for case in cases]
        return [self.plan if self.plan and self.plan.form.is_rowwise else self._shown]

    @cached_property
    def _detour(self) -> Route | None:
        """It gives only some of the rows, but quickly."""
        if shortcut := self._job.shortcut:
            return None if shortcut.is_whole else shortcut.statement
        if self._unordered and self._is_capped and self._routes == [self.plan]:
            return print_detour(self._unordered, self._start)
        return None

    async def _read_page(self) -> Page:
        rows: list[Row] = []
        size, first, weight = self._page_size, 0, 0

        async def keep(batch: list[Row]) -> bool:
            nonlocal weight
            rows.extend(batch)
            if (weight := weight + len(to_json(batch))) > MAX_HELD_BYTES:
                rows.clear()
                weight = 0
                return False
            return len(rows) - first < size

        if walked := await self._walk(keep, size, size):
            matches = walked.matches if walked.exact else None
            return Page(rows, weight, is_whole=walked.exact, matches=matches)
        rows.clear()
        weight = 0
        if not await self._take_detour(keep, size, size + 1):
            return Page(rows, weight)
        first = len(rows)
        try:
            is_whole = await self._take_routes(keep, size, size + 1)
        except (TimedOutError, QueryFailedError) as failure:
            return Page(rows, weight, failure=failure)
        has_row_per_match = (
            self._job.rewrite.row_per_match and not self._is_distinct and len(self._routes) == 1
        )
        # The Cypher that is shown may have matches and still no row, as under a LIMIT of 0.
        has_no_match = not rows and self._routes != [self._shown]
        shows_count = is_whole and (has_row_per_match or has_no_match)
        return Page(rows, weight, is_whole, matches=len(rows) - first if shows_count else None)

    async def _walk(self, consume: Consume, wanted: int, batch_size: int) -> Count | None:
        """Return None if more rows are wanted. A walk that has no more is not made again."""
        job, walked = self._job, None
        if self._may_walk and job.form:
            walked = await self.graph.walker.rows(job.form, consume, wanted, batch_size, job.budget)
        self._may_walk = walked is not None
        return walked

    async def _take_detour(self, consume: Consume, limit: int, batch_size: int) -> bool:
        """Return whether more rows are wanted. A detour that has no more is not taken again."""
        if self._may_detour and self._detour:
            with (
                self._job.budget.share(_DETOUR_SHARE) as budget,
                suppress(TimedOutError, QueryFailedError),
            ):
                if not await self._run(self._detour, consume, limit, batch_size, budget):
                    return False
        self._may_detour = False
        return True

    async def _take_routes(self, consume: Consume, limit: int, batch_size: int) -> bool:
        for route in self._routes:
            if not await self._run(route, consume, limit, batch_size, self._job.budget):
                return False
        return True

    async def _run(
        self,
        route: Route,
        consume: Consume,
        limit: int,
        batch_size: int,
        budget: Budget,
    ) -> bool:
        if isinstance(route, PlannedQuery):
            cypher = route.rows(distinct=self._is_distinct)
            route = Statement(cypher, {**route.params, route.limit: limit})
        while True:
            with suppress(LetGoError):
                async with self.graph.rows(route, budget, batch_size) as rows:
                    while batch := await rows.take():
                        if not await consume(batch):
                            return False
                    return True
