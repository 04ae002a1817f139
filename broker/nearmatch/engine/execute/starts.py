"""Find where each rewrite is best walked from."""

from collections import Counter
from collections.abc import Iterable

from nearmatch.engine.work import Job, Work
from nearmatch.graph.rows import TimedOutError
from nearmatch.plan.anchors import MAX_IDS, Anchor, Start, fewest, find_anchors, rare_starts
from nearmatch.plan.forms import Form
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.runtime.tasks import paced

WORTH_FINDING = 6
"""How many rewrites must share an anchor. Finding it costs as much as running one or two."""


class Starts:
    """The anchors of one operation, at one version of the data."""

    def __init__(self, work: Work, version: str) -> None:
        self._work = work
        self._version = version
        self._anchors: dict[Job, list[Anchor]] = {}
        self._demand = Counter[Anchor]()
        self._found: dict[Anchor, frozenset[str] | None] = {}

    async def expect(self, jobs: Iterable[Job]) -> None:
        async for job in paced(jobs):
            if job.form:
                self._anchors[job] = list(find_anchors(job.form))
                self._demand.update(self._anchors[job])

    async def find(self, job: Job, form: Form) -> Start | None:
        """If the start has no ids, the rewrite is empty."""
        starts = list(rare_starts(form))
        for anchor in self._anchors.pop(job):
            if (
                self._demand[anchor] >= WORTH_FINDING
                and (ids := await self._ids(anchor)) is not None
            ):
                starts.append(Start(anchor.node, ids, is_shared=True))
        return fewest(starts)

    async def _ids(self, anchor: Anchor) -> frozenset[str] | None:
        """None if they are too many or cannot be had. Each rewrite can still run by itself."""
        work = self._work

        async def read() -> frozenset[str] | None:
            budget = work.budget()
            budget.seconds /= 2
            try:
                [[ids]] = await work.engine.database.read(anchor.cypher, work.params, budget=budget)
            except (TimedOutError, QueryFailedError):
                return None
            return frozenset(ids) if len(ids) <= MAX_IDS else None

        if anchor not in self._found:
            key = self._version, anchor, repr(work.wire_params)
            self._found[anchor] = await work.engine.single_flight.share(key, read)
        return self._found[anchor]
