"""Count the rows after each step of a query, in few statements."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import anyio

from nearmatch.analysis.funnel import CountedStep, Tally, remark_on
from nearmatch.analysis.steps import QueryStep, steps_of
from nearmatch.cypher.probe import union_of
from nearmatch.cypher.quoting import quote_name
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.runtime.tasks import paced
from nearmatch.schema.summary import Count

_MAX_STEPS, _STEPS_PER_STATEMENT = 100, 10
_MAX_FAILURES = 2
"""Each may have used up a `rewrite_timeout`, and later steps have its work to do again."""


async def count_steps(graph: Snapshot, deadline: float) -> list[CountedStep]:
    """A step that fails or runs out of time has no count."""
    analysed = graph.request.analysed(graph.schema, {})
    steps = [step async for step in paced(islice(steps_of(analysed), _MAX_STEPS))]
    tallies: dict[QueryStep, Tally] = {}
    waiting, failures = steps, 0
    with anyio.CancelScope(deadline=deadline):
        while waiting and failures < _MAX_FAILURES:
            batch = waiting[:_STEPS_PER_STATEMENT]
            with suppress(TimedOutError, QueryFailedError, CypherSyntaxError):
                await _count(graph, batch, tallies)
            failed = next((step for step in batch if step not in tallies), None)
            failures += failed is not None
            waiting = waiting[waiting.index(failed or batch[-1]) + 1 :]
    return remark_on(analysed, steps, tallies)


async def _count(graph: Snapshot, steps: Sequence[QueryStep], into: dict[QueryStep, Tally]) -> None:
    """Take the rows one by one, so that those before a slow step are not lost with it."""
    cap, query = graph.count_cap, graph.request.query
    sides = []
    for number, step in enumerate(steps):
        names = list(map(quote_name, step.variables))
        counts = ", ".join(["count(*)", *(f"count(DISTINCT {name})" for name in names)])
        kept = ", ".join(names) or "1 AS one"
        sides.append(
            f"{step.matches}\nWITH {kept} LIMIT {cap + 1}\nRETURN [{number}, {counts}] AS counts"
        )
    statement = Statement(query.options + union_of(query, sides))
    async with graph.rows(statement, graph.budget(), 1) as rows:
        while batch := await rows.take():
            for [[number, total, *distinct]] in batch:
                step, capped = steps[number], (min(each, cap) for each in distinct)
                count = Count(min(total, cap), exact=total <= cap)
                into[step] = Tally(count, dict(zip(step.variables, capped, strict=True)))
