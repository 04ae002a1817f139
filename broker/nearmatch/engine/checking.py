"""Answer a `check`: assess a statement against the live graph, without running it."""

from dataclasses import replace

import anyio

from nearmatch.analysis.lookups import Lookup, Stored, ValueLookup
from nearmatch.analysis.vocabulary import recall
from nearmatch.assessment import checking
from nearmatch.assessment.candidates import USUAL
from nearmatch.assessment.facts import Facts, Refusal
from nearmatch.assessment.statements import Statement
from nearmatch.assessment.verdict import TIMED_OUT, Verdict, cut_short
from nearmatch.config.users import User
from nearmatch.cypher.input.mistakes import check_one_statement, explain
from nearmatch.cypher.input.sim import spell_out
from nearmatch.cypher.shapes import shape_of
from nearmatch.cypher.syntax import MarkedPath, Query
from nearmatch.cypher.tokens import Span
from nearmatch.engine.admission import SHORT_TEXT, check_parameters
from nearmatch.engine.engine import Engine
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.facts import LiveFacts
from nearmatch.engine.output.assessment import assessment_event
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.snapshot import GraphAccess, Snapshot
from nearmatch.graph.values import to_parameters
from nearmatch.runtime.errors import (
    CypherSyntaxError,
    NotReadOnlyError,
    QueryFailedError,
    UnavailableError,
)
from nearmatch.runtime.tasks import pause
from nearmatch.schema.reachability import SchemaGraph
from nearmatch_client import protocol

_STOP = "\nUNION RETURN `not planned`"
"""An error that Neo4j finds once it has read all that stands before it, and before it plans."""


async def check(engine: Engine, message: protocol.Check, user: User) -> list[protocol.Assessment]:
    check_parameters(params := message.params or {})
    statement = Statement.read(message.text, engine.database.functions.known)
    options = protocol.Options(timeout=min(protocol.Options().timeout, user.limits.timeout))
    request = AdmittedRequest(
        statement.source,
        statement.reading,
        options,
        USUAL,
        params,
        to_parameters(params),
        keeps_params=bool(params),
    )
    access = GraphAccess(engine, engine.scheduler.share(user.name))
    graph = await Snapshot(access, request, await access.latest_version()).with_summary()
    if graph.summary.is_pending:
        raise UnavailableError("The summary of the graph is still being built.", retry_after=2)
    verdict = cut_short(TIMED_OUT, Span(0, len(statement.reading.text)))
    earlier = pause.set(access.share.pause)
    try:
        with anyio.move_on_after(options.timeout):
            verdict = await _judge(statement, graph, message)
    finally:
        pause.reset(earlier)
    return [assessment_event(statement.source, verdict)]


async def _judge(statement: Statement, graph: Snapshot, message: protocol.Check) -> Verdict:
    creations = statement.creations_beside(message.creates or ())
    summary = graph.access.engine.forecast.of(graph.summary, creations)
    graph = replace(graph, schema=SchemaGraph(summary))
    deadline = anyio.current_time() + graph.request.options.timeout / 2
    facts = _PlannedFacts(graph, Prober(graph, deadline), statement)
    return await checking.check(statement, facts.analysed, facts, creations)


class _PlannedFacts(LiveFacts):
    """Facts for which Neo4j plans any statement, whether or not it only reads, and runs none."""

    can_run, has_planner = False, True
    has_rows, fails, shows = Facts.has_rows, Facts.fails, Facts.shows

    def __init__(self, graph: Snapshot, prober: Prober, statement: Statement) -> None:
        super().__init__(graph, prober, has_rows=False)
        self._statement = statement

    async def plan(self, query: Query) -> Refusal | None:
        """The query has only the reading parts. Neo4j is given the statement's writes as well."""
        query = self._statement.with_writes(query)
        engine, shape = self._graph.access.engine, shape_of(query)
        if shape in engine.valid_shapes:
            return None
        try:
            check_one_statement(query)
            if not (any(query.find(MarkedPath)) or spell_out(query)):  # Those are our own syntax.
                await self._explain(query.text_to_explain)
        except CypherSyntaxError as error:
            error = explain(query, error)
            at = error.offset or 0
            at = self._statement.source.inward(Span(at, at + 1)).start
            return Refusal(str(error), at, is_of_syntax=True)
        except QueryFailedError as error:
            if error.retryable:
                raise
            return Refusal(str(error), None, is_of_syntax=False)
        if len(shape) <= SHORT_TEXT:
            engine.valid_shapes[shape] = True
        return None

    async def _explain(self, text: str) -> None:
        """Have Neo4j plan a statement, or only read one that it would be slow to plan."""
        access, stop = self._graph.access, _STOP if self._statement.is_slow_to_plan else ""
        try:
            await access.engine.database.plan(text + stop, access.share)
        except NotReadOnlyError:
            pass  # Neo4j has read it, and will not even plan it in a session that only reads.
        except CypherSyntaxError as error:
            is_at_stop = stop and (error.offset or 0) > len(text)
            if not is_at_stop or str(error).startswith("Invalid input"):
                raise

    async def _fetch(self, lookup: Lookup, *, with_nearest: bool = False) -> Stored | None:
        """Most values in a project's files are stored, and then need no sample of the others."""
        if self._graph.access.engine.settings.pin:
            return None  # A user may learn of no value beyond the pinned rows.
        if self.analysed.scope.is_limited and not checking.only_reads(self._statement.written):
            return (
                None  # To keep to the scope, the look-up would run the statement's first clauses.
            )
        if isinstance(lookup, ValueLookup) and not recall(self._graph.summary, lookup):
            if not (first := await super()._fetch(lookup.first_match)):
                return None
            if first.values[0]:
                return Stored(tuple(first.values[0]), holds=True)
        return await super()._fetch(lookup, with_nearest=with_nearest)
