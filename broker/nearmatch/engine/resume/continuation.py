"""Send further rows of rewrites that were announced before, without searching for them again."""

from contextlib import suppress
from dataclasses import replace

from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.engine.execute.delivery import Delivery
from nearmatch.engine.execute.reader import Reader
from nearmatch.engine.execute.runner import Runner
from nearmatch.engine.output.results import Results
from nearmatch.engine.resume.events import read_steps
from nearmatch.engine.resume.sent_rows import UnsentFilter
from nearmatch.engine.resume.state import Extent, SentRewrite
from nearmatch.engine.snapshot import Snapshot
from nearmatch.engine.strategy import Job, Policy
from nearmatch.graph.rows import TimedOutError
from nearmatch.graph.values import Row
from nearmatch.plan.subsumption import SubsumptionCache
from nearmatch.rules.costs import exact_cost
from nearmatch.runtime.errors import QueryFailedError
from nearmatch_client import protocol


async def send_continuations(
    policy: Policy, graph: Snapshot, results: Results
) -> protocol.Reason | None:
    """Finish the rewrites that were interrupted. Return a reason if the search ends with that."""
    resumed = results.resumed
    if resumed.only:
        await _continue(resumed.rewrites[resumed.only], policy, graph, results)
        return "exhausted"
    for sent in (unfinished := resumed.unfinished):
        await _continue(sent, policy, graph, results)
    if unfinished and results.stop_reason:
        await results.end_tier(exact_cost(unfinished[-1].event.cost), is_whole=False)
    return results.stop_reason


async def _continue(sent: SentRewrite, policy: Policy, graph: Snapshot, results: Results) -> None:
    if sent.is_own and sent.extent is Extent.TRUNCATED:
        return
    if sent.event.held_back and not results.resumed.only:
        return
    event, query = sent.event, parse(sent.event.cypher, graph.request.query.functions)
    rewrite = print_rewrite(query, query.pattern)
    assert rewrite is not None
    if rewrite.aggregates:
        for earlier in results.resumed.rewrites.values():
            if earlier.event.rewrite and earlier.extent is Extent.WHOLE:
                await results.seen.add_table(earlier.rows)
    job = Job(
        exact_cost(event.cost),
        read_steps(event.edits, graph.request),
        replace(rewrite, nulled=_null_columns(query)),
        event.columns,
        print_probe(query, query.pattern),
        graph.budget(),
        graph.form(query),
        sent=sent,
    )
    reader = Reader(job, graph, policy, start=None)
    if query.is_sliced and sent.rows.rows and not await _repeats(sent, reader):
        await results.report_mixture()
        return
    delivery = Delivery(job, reader, results)
    await delivery.gather(
        await Runner(policy, graph, SubsumptionCache(), too_slow=[]).first_page(job, reader)
    )
    await delivery.send()


async def _repeats(sent: SentRewrite, reader: Reader) -> bool:
    """Whether a rewrite still has the rows that were sent. If not, more would pass its LIMIT."""
    unsent = UnsentFilter(sent.rows)

    async def cross_off(batch: list[Row]) -> bool:
        await unsent.filter(batch)
        return unsent.missing > 0

    with suppress(TimedOutError, QueryFailedError):
        await reader.read(cross_off)
    return not unsent.missing


def _null_columns(query: Query) -> frozenset[str]:
    """Return the columns of removed variables, which were printed as `null`."""
    ends = (branch[-1] for branch in query.branches)
    items = (item for end in ends if isinstance(end, Projection) for item in end.items)
    return frozenset(item.name for item in items if item.expression.text.lower() == "null")
