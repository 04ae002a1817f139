"""Read the rows of one rewrite: a first page, and more if that will not do."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

from pydantic_core import to_json

from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.engine.strategy import Job, Policy
from nearmatch.graph.database import BATCH_SIZE
from nearmatch.graph.rows import Budget, LetGoError, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.plan.anchors import Start, rare_cases
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.plans import PlannedQuery, print_detour, print_plan
from nearmatch.runtime.errors import QueryFailedError

RunFailure = TimedOutError | QueryFailedError
Consume = Callable[[list[Row]], Awaitable[bool]]
"""A function that is handed each batch, and returns whether it wants more."""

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
    """Chooses the statements that give a job's rows, and runs them."""

    def __init__(self, job: Job, graph: Snapshot, policy: Policy, start: Start | None) -> None:
        self.graph = graph
        self._job = job
        self.plan = print_plan(job.form, start) if job.form else None
        self._shown = Statement(job.rewrite.cypher)
        self._routes: list[PlannedQuery | Statement] = [self._shown]
        """Between them they give every row."""
        self._detour: PlannedQuery | Statement | None = None
        """It gives only some of the rows, but quickly, so it is tried first."""
        self._page_size, self._is_distinct = BATCH_SIZE, False
        if job.shortcut:
            self._page_size = min(graph.request.row_cap + 1, BATCH_SIZE)
            if job.shortcut.is_whole:
                self._routes = [job.shortcut.statement]
            else:
                self._detour = job.shortcut.statement
        elif job.form and job.form.is_rowwise:
            self._routes = [self.plan or self._shown]
            if not job.form.result.order:
                self._prefer_easy_rows(job.form, policy, start)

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
        wants_more = await self._take_detour(consume, _NO_LIMIT, batch_size)
        return wants_more and await self._take_routes(consume, _NO_LIMIT, batch_size)

    def _prefer_easy_rows(self, form: NormalForm, policy: Policy, start: Start | None) -> None:
        """Where the query asks for no order, take first the rows that are the easiest to get."""
        row_cap = self.graph.request.row_cap
        self._page_size = min(max(row_cap * 5 // 4, 100) + 1, BATCH_SIZE)
        counts_by_rows = self._job.count is None and policy.order != "arrival"
        self._is_distinct = form.repeats_rows and not counts_by_rows
        if not start and (cases := rare_cases(form)):
            self._routes = [print_plan(*case) for case in cases]
        elif row_cap < self._page_size:
            self._detour = print_detour(form, start)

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

    async def _take_detour(self, consume: Consume, limit: int, batch_size: int) -> bool:
        """Return whether more rows are wanted. A detour that has no more is not taken again."""
        if self._detour:
            with (
                self._job.budget.share(_DETOUR_SHARE) as budget,
                suppress(TimedOutError, QueryFailedError),
            ):
                if not await self._run(self._detour, consume, limit, batch_size, budget):
                    return False
        self._detour = None
        return True

    async def _take_routes(self, consume: Consume, limit: int, batch_size: int) -> bool:
        for route in self._routes:
            if not await self._run(route, consume, limit, batch_size, self._job.budget):
                return False
        return True

    async def _run(
        self,
        route: PlannedQuery | Statement,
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
