"""Read the rows of one rewrite: a first page, and more if that will not do."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

from pydantic_core import to_json

from nearmatch.engine.work import Bound, Job, Work
from nearmatch.graph.database import BATCH_SIZE
from nearmatch.graph.rows import Budget, LetGoError, Rows, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.plan.anchors import Start, rare_cases
from nearmatch.plan.forms import Form
from nearmatch.plan.plans import Plan, print_detour, print_plan
from nearmatch.runtime.errors import QueryFailedError

Failure = TimedOutError | QueryFailedError
Take = Callable[[list[Row]], Awaitable[bool]]
"""Is handed each batch, and returns whether it wants more."""

MAX_HELD_BYTES = 1024 * 1024
"""Of rows that wait for their turn, as JSON. Wider ones are read again when it comes."""
_NO_LIMIT = 2**62
"""A LIMIT that is a parameter makes Neo4j plan for the first rows, whatever its value."""
_DETOUR_SHARE = 0.25
"""How much of a rewrite's time may go on looking for rows away from the hubs."""


@dataclass(frozen=True)
class Page:
    """Rows that can wait for their turn without holding a connection."""

    rows: list[Row]
    is_whole: bool = False
    """Whether every row of the rewrite is among them."""
    failure: Failure | None = None
    """What stopped it after these rows."""
    matches: int | None = None
    """If the rows tell."""


class Reader:
    def __init__(self, work: Work, job: Job, version: str, start: Start | None) -> None:
        self._work = work
        self._job = job
        self._version = version
        self.plan = print_plan(job.form, start) if job.form else None
        self._routes: list[Plan | Bound | None] = [None]
        """Between them they have every row. None is the Cypher that is shown."""
        self._detour: Plan | Bound | None = None
        self._size, self._distinct = BATCH_SIZE, False
        if job.bound:
            self._size = min(work.room + 1, BATCH_SIZE)
            if job.bound.is_whole:
                self._routes = [job.bound]
            else:
                self._detour = job.bound
        elif job.form and job.form.is_rowwise:
            self._routes = [self.plan]
            if not job.form.result.order:
                self._take_any_rows(job.form, start)

    async def first_page(self) -> Page:
        """Enough rows to fill the rewrite's room, if most are new."""
        work, job = self._work, self._job
        question = job.rewrite.cypher, repr(work.wire_params), self._size, self._distinct
        key = self._version, *question, job.budget.seconds
        return await work.engine.single_flight.share(
            None if work.is_volatile or job.bound else key, self._read_page
        )

    async def read(self, take: Take) -> bool:
        """Hand over its rows from the start, some maybe twice. Return whether that was all."""
        batch_size = min(2 * self._size, BATCH_SIZE)
        wants_more = await self._take_detour(take, _NO_LIMIT, batch_size)
        return wants_more and await self._take_routes(take, _NO_LIMIT, batch_size)

    def _take_any_rows(self, form: Form, start: Start | None) -> None:
        """Where no order is asked for, take the rows that are the easiest to get."""
        work = self._work
        self._size = min(max(work.room * 5 // 4, 100) + 1, BATCH_SIZE)
        counts_by_rows = self._job.count is None and work.options.order != "arrival"
        self._distinct = form.repeats_rows and not counts_by_rows
        if not start and (cases := rare_cases(form)):
            self._routes = [print_plan(*case) for case in cases]
        elif work.room < self._size:
            self._detour = print_detour(form, start)

    async def _read_page(self) -> Page:
        rows: list[Row] = []
        size, first, weight = self._size, 0, 0

        async def take(batch: list[Row]) -> bool:
            nonlocal weight
            rows.extend(batch)
            if (weight := weight + len(to_json(batch))) > MAX_HELD_BYTES:
                rows.clear()
                return False
            return len(rows) - first < size

        if not await self._take_detour(take, size, size + 1):
            return Page(rows)
        first = len(rows)
        try:
            is_whole = await self._take_routes(take, size, size + 1)
        except (TimedOutError, QueryFailedError) as failure:
            return Page(rows, failure=failure)
        counts = self._job.rewrite.row_per_match and not self._distinct and len(self._routes) == 1
        tells = is_whole and (counts or (self._routes[0] and not rows))
        return Page(rows, is_whole, matches=len(rows) - first if tells else None)

    async def _take_detour(self, take: Take, limit: int, batch_size: int) -> bool:
        """Return whether more rows are wanted. A detour that has no more is not taken again."""
        if self._detour:
            with (
                self._job.budget.share(_DETOUR_SHARE) as budget,
                suppress(TimedOutError, QueryFailedError),
            ):
                if not await self._run(self._detour, take, limit, batch_size, budget):
                    return False
        self._detour = None
        return True

    async def _take_routes(self, take: Take, limit: int, batch_size: int) -> bool:
        for route in self._routes:
            if not await self._run(route, take, limit, batch_size, self._job.budget):
                return False
        return True

    async def _run(
        self,
        plan: Plan | Bound | None,
        take: Take,
        limit: int,
        batch_size: int,
        budget: Budget,
    ) -> bool:
        cypher, params = self._job.rewrite.cypher, self._work.params
        if isinstance(plan, Bound):
            cypher, params = plan.cypher, {**params, **plan.params}
        elif plan:
            cypher = plan.rows(distinct=self._distinct)
            params = {**params, **plan.params, plan.limit: limit}
        while True:
            with suppress(LetGoError):
                async with self._work.engine.database.stream(
                    cypher,
                    params,
                    budget=budget,
                    batch_size=batch_size,
                ) as rows:
                    return await _hand_over(rows, take)


async def _hand_over(rows: Rows, take: Take) -> bool:
    while batch := await rows.take():
        if not await take(batch):
            return False
    return True
