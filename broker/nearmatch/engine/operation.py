"""One query, from its request to its last event. `answer` shows the whole way."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

import anyio
from anyio.abc import TaskGroup

from nearmatch.engine.admission import REFUSALS, accept, is_assessed, plan_fix
from nearmatch.engine.anticipation import anticipate, is_worth_anticipating
from nearmatch.engine.assessing import assess
from nearmatch.engine.engine import Engine
from nearmatch.engine.execute.exact import send_exact
from nearmatch.engine.execute.fix import send_whole_fix
from nearmatch.engine.execute.one_table import ReplacedError, hold_for_fix
from nearmatch.engine.execute.tiers import open_pipeline
from nearmatch.engine.output.assessment import (
    assess_failure,
    assess_interruption,
    assessment_event,
    is_own_fault,
)
from nearmatch.engine.output.event_stream import EventStream, Send, error_event
from nearmatch.engine.output.results import Results
from nearmatch.engine.request import AdmittedRequest, Failed, Marked, Refused
from nearmatch.engine.resume.continuation import send_continuations
from nearmatch.engine.resume.replay import SearchCache
from nearmatch.engine.resume.state import ResumeState
from nearmatch.engine.snapshot import GraphAccess, Snapshot
from nearmatch.engine.strategies.edits import EditStrategy
from nearmatch.engine.strategies.paths import PathStrategy
from nearmatch.engine.strategies.relax import RelaxStrategy
from nearmatch.engine.strategy import Policy, Strategy
from nearmatch.engine.why.diagnosing import diagnose
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.runtime.scheduler import Share
from nearmatch.runtime.tasks import pause, task_group
from nearmatch_client import protocol

_MIN_ADMISSION_TIMEOUT = 2.0
"""Seconds. Even a query that is stopped at once is owed its columns or its syntax error."""


async def answer(
    request: AdmittedRequest, access: GraphAccess, results: Results
) -> protocol.Reason:
    """Send the exact rows, the assessment, and the rewrites. Return why there are no more."""
    if results.resumed.has_begun:
        await access.check_for_change()
    if isinstance(request.status, Refused):
        return await answer_with_error(request, access, results)
    if results.is_fix_applied:
        graph = Snapshot(access, request, await access.latest_version())
        return await send_whole_fix(graph, results, request.columns)
    strategy = await choose_strategy(request, access, results)
    request, policy = replace(request, query=strategy.exact_query), strategy.policy

    gate = partial(hold_for_fix, results) if request.may_apply_a_fix else None
    try:
        graph = await send_exact(request, policy, access, results, gate)
    except ReplacedError as replaced:
        await results.send_verdict(replaced.verdict)
        return await send_whole_fix(replaced.graph, results, request.columns)
    except QueryFailedError as error:
        if not (request.may_get_a_fix and is_own_fault(error)):
            raise
        failed = replace(request, status=Failed(error, request.columns))
        return await answer_with_error(failed, access, results)

    if reason := _reason_not_to_search(policy, request, results):
        await _send_assessment(await _with_summary_to_assess(graph, results), results)
        if request.options.when == "if_wrong" or results.is_fix_applied:
            return await send_whole_fix(graph, results, request.columns)
        return reason
    cache = SearchCache(graph, results)
    if reason := await cache.replay():
        return reason
    with cache.recording():
        if policy.uses_summary:
            graph = await graph.with_summary()
        await _send_assessment(graph, results)
        reason = await send_rewrites(strategy, graph, results)
    if graph.has_current_summary or not policy.uses_summary:
        await cache.save(reason)
    await access.report_cache_failure()
    return reason


async def answer_with_error(
    request: AdmittedRequest, access: GraphAccess, results: Results
) -> protocol.Reason:
    """Raise Neo4j's error, with an assessment. If its fix is asked for, go on with that."""
    status = request.status
    assert isinstance(status, Refused | Failed)
    graph = Snapshot(access, request, await access.latest_version())
    access.version = access.version or graph.version
    is_asked_for = request.wants_whole_fix or results.resumed.only is not None
    is_wanted = is_asked_for and not results.has_exact_match
    graph = await (graph.with_summary() if is_wanted else graph.with_summary_if_quick())
    seconds, columns = results.seconds_left, None
    verdict = results.verdict or await assess(graph, has_rows=False, seconds_left=seconds)
    fix = verdict.fix if is_wanted else None
    if fix and fix.query.has_answers and (results.takes(fix) or not request.wants_one_table):
        with suppress(*REFUSALS):
            columns = await plan_fix(fix.query, request, access.engine, access.share)
    if columns is None:
        results.assessment = results.assessment or assessment_event(request.source, verdict)
        raise status.error
    if isinstance(status, Refused):
        await results.start(columns)
    if results.owes_assessment:
        await results.send_verdict(verdict)
    return await send_whole_fix(graph, results, columns)


async def choose_strategy(
    request: AdmittedRequest, access: GraphAccess, results: Results
) -> Strategy:
    """Choose the search. Nothing that follows asks which one it is."""
    if isinstance(request.status, Marked):
        graph = Snapshot(access, request, await access.latest_version())
        return await PathStrategy.prepare(request.status.paths, graph, results)
    await _report_unread(request, results)
    return (RelaxStrategy if request.rules.relaxes else EditStrategy)(request, results)


async def send_rewrites(strategy: Strategy, graph: Snapshot, results: Results) -> protocol.Reason:
    """Run the strategy's tiers, the cheapest first, until they end or a limit is reached."""
    graph.access.walks = True
    if reason := await send_continuations(strategy.policy, graph, results):
        return reason
    async with open_pipeline(strategy.policy, graph, results) as pipeline:
        while tier := await strategy.next_tier(graph):
            await pipeline.run(tier, graph)
            if results.stop_reason:
                break
            if tier.jobs:
                strategy.observe([job for job in tier.jobs if job.has_answers])
                # The data may have changed during the tier, which a client can hold up for long.
                graph = await graph.refreshed()
    is_short = strategy.is_cut_short or results.is_short_since_last_tier
    return results.stop_reason or ("limit" if is_short else "exhausted")


def _reason_not_to_search(
    policy: Policy, request: AdmittedRequest, results: Results
) -> protocol.Reason | None:
    if results.resumed.only:
        return None
    is_answered = policy.when == "if_empty" and results.has_exact_match
    if not policy.can_rewrite or is_answered or request.wants_one_table or request.wants_whole_fix:
        return "exhausted"
    # A rewrite that was interrupted counts against `max_rewrites`, and still has rows to send.
    is_owed_rows = results.stop_reason == "limit" and results.resumed.unfinished
    return None if is_owed_rows else results.stop_reason


async def _report_unread(request: AdmittedRequest, results: Results) -> None:
    outcome = "leaves it as it is" if request.query.has_answers else "looks for no rewrites"
    message = f"nearmatch does not understand this part, and {outcome}."
    for part in request.query.unread if request.max_cost else ():
        await results.warn("not_understood", message, part)


async def _with_summary_to_assess(graph: Snapshot, results: Results) -> Snapshot:
    """Wait only briefly for a first summary if rows have come, and no fix is asked for."""
    request = graph.request
    if not (request.may_get_a_fix and request.has_pattern):
        return graph
    is_answered = results.has_exact_match and not request.wants_whole_fix
    return await (graph.with_summary_if_quick() if is_answered else graph.with_summary())


async def _send_assessment(graph: Snapshot, results: Results) -> None:
    """Send the warnings about the query, and then the assessment, if the client is to get them."""
    request = graph.request
    if request.may_get_a_fix and request.has_pattern:
        for warning in graph.warnings():
            await results.warn(*warning)
    if results.owes_assessment:
        has_rows, seconds = results.has_exact_match, results.seconds_left
        await results.send_verdict(await assess(graph, has_rows=has_rows, seconds_left=seconds))


class Operation:
    """Admits a query, answers it under its time-out, and ends it with one `done` or `error`.

    It hands each event to `send` and waits, so a slow receiver slows the work. `grant` and
    `cancel` may be called at any time, even before `run`.
    """

    def __init__(
        self,
        engine: Engine,
        message: protocol.Query | protocol.Why,
        send: Send,
        user: str = "",
        lowered: Sequence[str] = (),
        resumed: ResumeState | None = None,
    ) -> None:
        """`lowered` has a warning for each option that the user's limits have lowered.

        With `resumed`, it goes on from there, and reads data no older than that version.
        """
        self._engine = engine
        self._message = message
        self._user = user
        self._lowered = lowered
        self._resumed = resumed = resumed or ResumeState()
        self._timeout = (message.options or protocol.Options()).timeout
        credit = message.credit if isinstance(message, protocol.Query) else None
        self._stream = EventStream(
            message.id, send, credit, seq=resumed.seq, warned=resumed.warnings
        )
        self._access: GraphAccess | None = None
        self._results: Results | None = None
        self._admitting = anyio.CancelScope()
        self._is_cancelled = False

    @property
    def credit(self) -> int | None:
        return self._stream.credit

    @property
    def version(self) -> str | None:
        """The version of the data, once any of it has been read."""
        return (self._access or self._resumed).version

    def grant(self, rows: int) -> None:
        self._stream.grant(rows)

    def cancel(self) -> None:
        """End with `done`, for the reason `cancelled`."""
        self._is_cancelled = True
        self._stream.clock.cancel()
        self._limit_admission(0)

    async def run(self) -> None:
        """Send every event, unless the calling task is cancelled."""
        last: protocol.Event
        share = self._engine.scheduler.share(self._user)
        earlier = pause.set(share.pause)
        try:
            async with task_group() as beside:
                request = await self._admit(share, beside)
                last = await (self._serve(request, share) if request else self._end_unplanned())
                beside.cancel_scope.cancel()
        except Exception as error:
            last = self._error_event(error)
        finally:
            pause.reset(earlier)
        await self._stream.emit(last)

    async def _admit(self, share: Share, beside: TaskGroup) -> AdmittedRequest | None:
        """Return None if the operation is stopped before Neo4j has planned the query."""

        def work_ahead(request: AdmittedRequest) -> None:
            if is_worth_anticipating(request, self._engine):
                beside.start_soon(anticipate, request, self._engine, share)

        self._limit_admission(self._timeout)
        with self._admitting:
            return await accept(self._message, self._engine, share, work_ahead)
        return None

    async def _end_unplanned(self) -> protocol.Done:
        await self._stream.start(columns=())
        await self._assess_if_interrupted()
        return self._stream.done(self._interruption, found=self._resumed.has_found_rows)

    async def _serve(self, request: AdmittedRequest, share: Share) -> protocol.Done:
        serve = diagnose if isinstance(self._message, protocol.Why) else answer
        reason: protocol.Reason | None = None
        refusal = request.status.error if isinstance(request.status, Refused) else None
        results = self._results = Results(self._stream, request, self._resumed)
        access = self._access = GraphAccess(self._engine, share, self._resumed, results.warn)
        with closing(results), closing(access):
            self._stream.after_long_wait = access.check_for_change_if_reachable
            if not refusal:
                await results.start(request.columns)
            # The exact rows have a clock of their own, which runs even while the client is away.
            with self._stream.clock as clock, suppress(TimedOutError):
                clock.deadline = anyio.current_time() + self._timeout
                await anyio.lowlevel.checkpoint()
                for warning in () if refusal else self._lowered:
                    await results.warn("limited", warning)
                reason = await serve(request, access, results)
            if refusal and not self._stream.seq:
                raise refusal
            await self._assess_if_interrupted()
            if reason is None:
                reason = "exhausted" if results.has_whole_table else self._interruption
            return results.done(reason, access.stats)

    async def _assess_if_interrupted(self) -> None:
        """Send the assessment that is still owed, so that a client always has one before `done`."""
        results = self._results
        is_new = is_assessed(self._message) and not self._resumed.has_begun
        if results.owes_assessment if results else is_new:
            await self._stream.emit(assess_interruption(self._message.text, self._interruption))

    def _error_event(self, error: Exception) -> protocol.Error:
        event, text = error_event(error, self._message.text), self._message.text
        failure = assess_failure(text, error) if is_assessed(self._message) else None
        known = self._results.assessment if self._results else None
        return event.model_copy(update={"assessment": failure and (known or failure)})

    @property
    def _interruption(self) -> protocol.Reason:
        return "cancelled" if self._is_cancelled else "timeout"

    def _limit_admission(self, seconds: float) -> None:
        deadline = anyio.current_time() + max(seconds, _MIN_ADMISSION_TIMEOUT)
        self._admitting.deadline = min(self._admitting.deadline, deadline)
