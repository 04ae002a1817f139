"""Bound work that the user did not write, before it starts.

Neo4j may ignore a time-out and a TERMINATE while it computes, and a long path can fill its heap.
So each intake of a rewrite is counted up to a cap, and a rewrite that takes in far more than the
user's own query is held back.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import anyio

from nearmatch.cypher.intakes import Intake, intakes_of
from nearmatch.cypher.loops import counts_to_a_stored_number, loop_depth
from nearmatch.cypher.probe import Probe, parse_matches, probe_of
from nearmatch.cypher.syntax import Query
from nearmatch.engine.request import Failed, Refused
from nearmatch.engine.snapshot import Snapshot
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.rows import TimedOutError
from nearmatch.plan.plans import PlannedQuery
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.schema.summary import Count

MATCHES = 10_000
"""What any intake may take in, whatever the query's own does."""
STEPS = 1_000_000
"""The same for a fix, which is meant to keep the question, and for the steps of nested loops."""
_GROWTH = 10
"""How many times the query's own matches a rewrite may take in, unless nested loops follow."""

PlanOf = Callable[[Probe], PlannedQuery | None]
"""It returns a quicker way to count a probe's matches, if it has one."""


class Excess(NamedTuple):
    """Why a rewrite may not run unasked."""

    size: Count | None
    """How much it would take in. None if no count tells, or counting took too long."""


def can_be_stopped(query: Query) -> bool:
    """Whether a short time-out is enough to bound a query."""
    if counts_to_a_stored_number(query):
        return False
    intakes = intakes_of(query)
    return not intakes or (loop_depth(query) == 1 and not any(each.is_path for each in intakes))


async def find_excess(
    graph: Snapshot,
    query: Query,
    *,
    is_fix: bool,
    deadline: float = math.inf,
    plan_of: PlanOf = lambda _: None,
) -> Excess | None:
    """Return None if a rewrite of the request's query may run."""
    if query.text == graph.request.query.text or graph.previewed_rows(query.text):
        return None
    if counts_to_a_stored_number(query):
        return Excess(None)
    return await _Sizer(graph, deadline, plan_of).first_excess(query, is_fix=is_fix)


class _Sizer:
    def __init__(self, graph: Snapshot, deadline: float, plan_of: PlanOf) -> None:
        self._graph = graph
        self._deadline = deadline
        self._plan_of = plan_of

    async def first_excess(self, query: Query, *, is_fix: bool) -> Excess | None:
        """Count the intakes in order, so that no count runs one that is not known to be small."""
        if not (intakes := intakes_of(query)):
            return None
        depth = loop_depth(query)
        for place, intake in enumerate(intakes):
            limit = round(STEPS ** (1 / depth))
            if intake.is_path or not is_fix:
                limit = min(limit, MATCHES)
            if (form := self._graph.form_of_matches(intake.matches)) and form.most_matches <= limit:
                continue
            count = await self._count(intake, limit)
            # The query's own loops prove nothing: an aggregate of nulls leaves them idle.
            if count and not count.exact and depth == 1:
                grown = _GROWTH * await self._own_size(place)
                count = await self._count(intake, grown) if grown > limit else count
            if not (count and count.exact):
                return Excess(count)
        return None

    async def _own_size(self, place: int) -> int:
        """Return what the query as written takes in at the same place, if it has run."""
        request = self._graph.request
        has_error = isinstance(request.status, Refused | Failed)
        own: Sequence[Intake] = () if has_error else intakes_of(request.query)
        count = await self._count(own[place], STEPS) if place < len(own) else None
        return count.matches if count else 0

    async def _count(self, intake: Intake, cap: int) -> Count | None:
        """Return None if time or memory runs out. Not even that is tried twice."""
        known, key = self._graph.access.sizes, (self._graph.version, intake.matches, cap)
        if key not in known:
            known[key] = await self._measure(probe_of(parse_matches(intake.matches)), cap)
        return known[key]

    async def _measure(self, probe: Probe, cap: int) -> Count | None:
        graph, budget = self._graph, self._graph.budget()
        [count] = await graph.cached_counts([probe], cap)
        budget.seconds = min(budget.seconds, self._deadline - anyio.current_time())
        try:
            return count or await graph.measure(probe, cap, budget, self._plan_of(probe))
        except (TimedOutError, CutShortError):
            return None
        except (QueryFailedError, CypherSyntaxError):
            return Count(0, exact=True)  # The rewrite fails there too, and then says why.
