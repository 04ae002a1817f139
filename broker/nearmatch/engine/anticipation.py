"""Start a query's likely fix while Neo4j plans the query itself, since planning takes longest.

Nothing is decided here. If the assessment arrives at the same fix, it finds that planned and its
first rows read. If it does not, one short run was in vain. The fix passes both read-only barriers
before it runs, and no other part of the query runs at all.
"""

import logging

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.assessment.candidates import Case
from nearmatch.assessment.facts import Facts
from nearmatch.assessment.judge import judge
from nearmatch.cypher.syntax import Query
from nearmatch.engine.admission import SHORT_TEXT, plan_fix
from nearmatch.engine.engine import Engine
from nearmatch.engine.execute.sizing import can_be_stopped
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.snapshot import GraphAccess, Snapshot
from nearmatch.runtime.scheduler import Share
from nearmatch.runtime.tasks import pause, task_group
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Summary

logger = logging.getLogger(__name__)


def is_worth_anticipating(request: AdmittedRequest, engine: Engine) -> bool:
    """Whether the request may get a fix, and is new enough that Neo4j must plan it."""
    query = request.query
    if not (request.may_get_a_fix and request.has_pattern) or query.unread:
        return False
    is_new = not engine.database.has_checked(query.text_to_explain, request.params)
    return is_new and len(query.text) <= SHORT_TEXT


async def anticipate(request: AdmittedRequest, engine: Engine, share: Share) -> None:
    """Preview the fix that the last summary suggests. Any failure is left to the assessment."""
    try:
        await pause.get()()  # The query itself goes to Neo4j first.
        async with task_group() as beside:
            # If a probe of the version is due, the query's run then need not wait for it.
            beside.start_soon(engine.database.versions.baseline)
            summary = engine.summaries.latest
            if fix := await _likely_fix(request, summary) if summary else None:
                await plan_fix(fix, request, engine, share)
        if fix and can_be_stopped(fix):
            access = GraphAccess(engine, share)
            await Snapshot(access, request, await access.latest_version()).preview(fix)
    except Exception:  # Neo4j has not accepted the text yet, so it may be anything.
        logger.debug("Could not anticipate a fix", exc_info=True)


async def _likely_fix(request: AdmittedRequest, summary: Summary) -> Query | None:
    facts = _PacedFacts(summary)
    analysed = request.analysed(SchemaGraph(summary), facts.stored)
    if not await facts.mismatches(analysed):
        return None
    verdict = await judge(Case(analysed, rules=request.rules, focus=request.focus), facts)
    return fix.query if (fix := verdict.guess or verdict.fix) else None


class _PacedFacts(Facts):
    async def mismatches(self, analysed: AnalysedQuery) -> list[Mismatch]:
        await pause.get()()
        return await super().mismatches(analysed)
