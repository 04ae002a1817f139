"""Send further rows of a rewrite that was announced before, without searching for it again."""

from dataclasses import replace

from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.edits.table import exact_cost
from nearmatch.engine.execute.reader import Reader
from nearmatch.engine.execute.runner import Runner
from nearmatch.engine.output.delivery import Delivery
from nearmatch.engine.resume.state import Extent, SentRewrite
from nearmatch.engine.strategies.edits import Planner
from nearmatch.engine.work import Job, Work


async def send_continuation(
    work: Work, told: SentRewrite, planner: Planner, runner: Runner
) -> None:
    if told.is_own and told.extent is Extent.TRUNCATED:
        return
    event, query = told.event, parse(told.event.cypher, work.query.functions)
    rewrite = print_rewrite(query, query.pattern)
    assert rewrite is not None
    job = Job(
        exact_cost(event.cost),
        work.steps_of(event),
        replace(rewrite, nulled=_nulled(query)),
        event.columns,
        print_probe(query, query.pattern),
        planner.form(query, runner.version),
        work.budget(),
        told=told,
    )
    reader = Reader(work, job, runner.version, None)
    delivery = Delivery(work, job, reader)
    await delivery.gather(await runner.first_page(job, reader))
    await delivery.send()


def _nulled(query: Query) -> frozenset[str]:
    """The columns of a removed variable were printed as `null`."""
    ends = (branch[-1] for branch in query.branches)
    items = (item for end in ends if isinstance(end, Projection) for item in end.items)
    return frozenset(item.name for item in items if item.expression.text.lower() == "null")
