"""One query, from its request to its last event."""

import sys
from contextlib import suppress
from dataclasses import replace

import anyio

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.findings import find_findings
from nearmatch.config.users import ANYONE, User
from nearmatch.edits.table import exact_cost
from nearmatch.engine.admission import SHORT_TEXT, Admitted, admit, learn_functions
from nearmatch.engine.ceilings import clamp
from nearmatch.engine.diagnosing import send_diagnosis
from nearmatch.engine.engine import Engine
from nearmatch.engine.execute.exact import Exact
from nearmatch.engine.output.errors import describe
from nearmatch.engine.output.event_stream import EventStream, Send
from nearmatch.engine.output.seen import Seen
from nearmatch.engine.resume.replay import replay_or_search
from nearmatch.engine.resume.state import ResumeState
from nearmatch.engine.resume.watch import Watch
from nearmatch.engine.rewrites import send_rewrites
from nearmatch.engine.strategies.paths import MarkedSearch
from nearmatch.engine.work import Work
from nearmatch.graph.rows import TimedOutError
from nearmatch.graph.summaries import read_types
from nearmatch.runtime.scheduler import Share
from nearmatch.runtime.tasks import pause
from nearmatch.schema.reachability import Walker
from nearmatch.schema.summary import Summary
from nearmatch.search.paths.conjuncts import Marked
from nearmatch_client import protocol

SUMMARY_TIMEOUT = 15.0
"""Seconds. Without the summary, most of the time would go on patterns that cannot match."""
_WARNING_TIMEOUT = 2.0
_CHECK_GRACE = 2.0
"""Even a query that is stopped at once is owed its columns or its syntax error."""


class Operation:
    """`run` hands each event to `send`, and waits for it, so a slow receiver slows the work.

    `grant` and `cancel` may be called at any time, even before `run`.
    """

    def __init__(
        self,
        engine: Engine,
        request: protocol.Query | protocol.Why,
        send: Send,
        *,
        user: User = ANYONE,
        past: ResumeState | None = None,
    ) -> None:
        """It goes on after `past`, and reads data no older than its version."""
        self._engine = engine
        self._request = request
        self._user = user
        self._past = past = past or ResumeState()
        self._options, self._lowered = clamp(user.limits, request.options or protocol.Options())
        self._outlet = EventStream(
            request.id, send, getattr(request, "credit", None), seq=past.seq, warned=past.warnings
        )
        self._watch = Watch(engine.database, self._outlet, past)
        self._outlet.after_long_wait = self._watch.check_for_change
        self._cancelled = False
        self._checking = anyio.CancelScope()

    @property
    def credit(self) -> int | None:
        return self._outlet.credit

    @property
    def version(self) -> str | None:
        """That of the data, once any of it has been read."""
        return self._watch.version

    def grant(self, rows: int) -> None:
        self._outlet.grant(rows)

    def cancel(self) -> None:
        """End with `done`, for the reason `cancelled`."""
        self._cancelled = True
        self._outlet.clock.cancel()
        self._checking.deadline = min(self._checking.deadline, anyio.current_time() + _CHECK_GRACE)

    async def run(self) -> None:
        """End with exactly one `done` or `error`, unless the calling task is cancelled."""
        last: protocol.Event
        share = self._engine.scheduler.share(self._user.name)
        earlier = pause.set(share.pause)
        try:
            with Seen() as seen:
                began = anyio.current_time()
                if checked := await self._check(share):
                    admitted, columns = checked
                    work = self._accept(admitted, columns, seen, share, began)
                    last = await self._answer(work, admitted.marked)
                else:
                    last = await self._stop_unchecked(began)
        except Exception as error:
            last = describe(error, self._request.text)
        finally:
            pause.reset(earlier)
        await self._outlet.emit(last)

    async def _answer(self, work: Work, marked: Marked | None) -> protocol.Done:
        if not self._outlet.seq:
            await self._outlet.emit(protocol.Started(columns=work.columns))
        reason: protocol.Reason | None = None
        # The exact rows have a clock of their own, which runs even while the client is away.
        with self._outlet.clock as clock, suppress(TimedOutError):
            clock.deadline = anyio.current_time() + self._options.timeout
            await anyio.lowlevel.checkpoint()
            for lowered in self._lowered:
                await self._outlet.warn("limited", lowered)
            if isinstance(self._request, protocol.Why):
                reason = await self._diagnose(work)
            else:
                reason = await self._evaluate(work, MarkedSearch(work, marked) if marked else None)
        reason = reason or ("cancelled" if self._cancelled else "timeout")
        return work.ending(reason)

    def _accept(
        self, admitted: Admitted, columns: list[str], seen: Seen, share: Share, began: float
    ) -> Work:
        marked = admitted.marked
        return Work(
            self._engine,
            self._outlet,
            admitted.source,
            admitted.query,
            # Counting the rewrites of a marked path would take longer than finding them.
            self._options.model_copy(update={"order": "arrival"}) if marked else self._options,
            admitted.rules,
            admitted.pins,
            admitted.focus,
            self._request.params or {},
            admitted.params,
            columns,
            seen,
            share,
            self._past,
            self._watch,
            began,
            quota=marked.limit if marked and marked.limit is not None else sys.maxsize,
        )

    async def _check(self, share: Share) -> tuple[Admitted, list[str]] | None:
        """Admit the query and have Neo4j name its columns, unless it is stopped first."""
        database = self._engine.database
        limit = anyio.current_time() + max(self._options.timeout, _CHECK_GRACE)
        self._checking.deadline = min(self._checking.deadline, limit)
        with self._checking:
            functions = await learn_functions(self._request, database)
            admitted = admit(self._request, self._engine.settings, functions)
            return admitted, await admitted.check(database, share.exact)
        return None

    async def _stop_unchecked(self, began: float) -> protocol.Done:
        if not self._outlet.seq:
            await self._outlet.emit(protocol.Started(columns=[]))
        return protocol.Done(
            reason="cancelled" if self._cancelled else "timeout",
            stats=protocol.Stats(seconds=round(anyio.current_time() - began, 3)),
            found=self._past.productive > 0,
        )

    async def _diagnose(self, work: Work) -> protocol.Reason:
        version = await self._engine.database.version()
        return await send_diagnosis(work, await self._summary(version, _WARNING_TIMEOUT), version)

    async def _evaluate(self, work: Work, marked: MarkedSearch | None) -> protocol.Reason:
        query, options, past = work.query, self._options, self._past
        readable = query.has_answers and bool(query.pattern.paths)
        affordable = work.rules.cheapest <= exact_cost(options.max_cost)
        editable = bool(marked) or (readable and affordable)
        for part in query.unread if options.max_cost and not marked else ():
            left = "leaves it as it is" if query.branches else "looks for no rewrites"
            await work.warn_at(
                "not_understood", f"nearmatch does not understand this part, and {left}.", part
            )
        if past.seq or past.told or past.has_exact:
            await self._watch.look()
        if marked:
            work.query = await marked.prepare(await self._engine.database.version())

        always = options.when == "always" and not work.rules.relaxes
        version = await Exact(work, remember=editable and always).send()
        wanted = editable and (always or not work.exact_found) and work.quota > 0
        if past.only or (wanted and (past.unfinished or not work.at_limit)):
            reason = await replay_or_search(
                work, version, lambda: self._search(work, version, marked)
            )
            return reason if work.quota > 0 else "exhausted"
        if readable and work.rules.repairs:
            await _point_out_slips(work, await self._summary(version, _WARNING_TIMEOUT))
        return "limit" if wanted else "exhausted"

    async def _search(
        self, work: Work, version: str, marked: MarkedSearch | None
    ) -> tuple[protocol.Reason, bool]:
        if marked:
            return await send_rewrites(work, Summary(()), version, marked), True
        summary = await self._summary(version, SUMMARY_TIMEOUT)
        if work.rules.repairs:
            await _point_out_slips(work, summary)
        if summary.version is None:
            summary = replace(summary, types=await read_types(self._engine.database))
        await self._engine.ontologies.at(version)
        return await send_rewrites(work, summary, version), summary.version is not None

    async def _summary(self, version: str, patience: float) -> Summary:
        patience = min(patience, self._options.timeout / 2)
        return await self._engine.summaries.get(version, patience=patience)


async def _point_out_slips(work: Work, summary: Summary) -> None:
    known, key = work.engine.slips, (work.query.text, summary.version)
    if (slips := known.get(key)) is None:
        slips = find_findings(AnalysedQuery(work.query, Walker(summary)))
        if summary.version and len(work.query.text) <= SHORT_TEXT:
            known[key] = slips
    for slip in slips:
        await work.warn_at(*slip)
