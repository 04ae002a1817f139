"""What the client of one operation is told: rewrites, rows, warnings, and how complete it is."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal

import anyio

from nearmatch.assessment.verdict import Fix, Verdict
from nearmatch.cypher.splices import difference
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.engine.output.assessment import assessment_event, wire_changes, wire_edits
from nearmatch.engine.output.event_stream import EventStream, Recording
from nearmatch.engine.output.seen import HashedRow, Seen
from nearmatch.engine.request import AdmittedRequest, Marked
from nearmatch.engine.resume.events import read_steps, read_verdict
from nearmatch.engine.resume.sent_rows import SentRows
from nearmatch.engine.resume.state import MIXED, ResumeState
from nearmatch.engine.strategy import Job
from nearmatch.graph.values import Row
from nearmatch.rules.costs import KEEPING_MATCHES
from nearmatch.rules.step import Step
from nearmatch_client import protocol

_TRANSIENT = frozenset(
    ["rewrite_timeout", "rewrite_failed", "lookup_timeout", "out_of_budget", "unanswered"]
)
"""The codes of the warnings that another try at the same search might not meet."""
_NO_CORRECTIONS = KEEPING_MATCHES | {"insert_hop"}
_HELD_BACK = (
    "A rewrite that would aggregate, sort or walk far more matches than the query does is held "
    "back, to spare the database. To run it, send its Cypher as a query, or `extend` with it."
)


class Results:
    """The only writer of an operation's events, and so the keeper of its promises.

    It holds the rows to `rows_per_rewrite`, `max_rewrites` and SPARQL's LIMIT, and calls a tier
    complete only if nothing so far was left out. One task at a time may send through it.
    """

    def __init__(self, stream: EventStream, request: AdmittedRequest, resumed: ResumeState) -> None:
        self._stream = stream
        self._request = request
        self.resumed = resumed
        self.seen = Seen()
        self.exact = SentRows()
        self.has_exact_match = False
        self.assessment = resumed.assessment
        """The event that the client was sent."""
        self.verdict = read_verdict(resumed.assessment, request) if resumed.assessment else None
        self.met_transient_fault = False
        self._has_all_exact = False
        self._is_mixed = resumed.is_mixed
        self._is_complete = resumed.is_complete
        self._is_called_complete = resumed.is_complete
        self._is_exact_announced = 0 in resumed.rewrites and resumed.rewrites[0].is_own
        self._last_number = max(resumed.rewrites, default=0)
        self._numbers: dict[Job, int] = {}
        self._announced_steps: list[frozenset[Step]] = []
        self._rows_sent = Counter[int]()
        """By number, for each rewrite of which this operation has had new rows."""
        self._held_back: set[int] = set()
        """The numbers of the rewrites that it has announced, and not run."""
        self._rowless: set[int] = set()
        """Those of the other rewrites that it has announced without a row."""
        limit = request.status.paths.limit if isinstance(request.status, Marked) else None
        self._answers_left = sys.maxsize if limit is None else limit
        """What SPARQL's LIMIT, which is on all the tiers together, still allows."""
        for number, sent in resumed.rewrites.items():
            if number:
                self._announced_steps.append(frozenset(read_steps(sent.event.edits, request)))
                self.seen.add_spool(sent.rows, sent.event.cost)
                self._answers_left -= sent.rows.rows
                if sent.own_rows:
                    self._rows_sent[number] = sent.own_rows
                elif sent.is_own and sent.event.held_back:
                    self._note_held_back(number)
                elif sent.is_own:
                    self._rowless.add(number)

    def close(self) -> None:
        self.seen.close()
        self.exact.close()

    @property
    def stop_reason(self) -> protocol.Reason | None:
        """Why no further rewrite may be sent, or None if one may."""
        if self._answers_left <= 0:
            return "exhausted"
        most = self._request.options.max_rewrites
        sent = len(self._rows_sent.keys() | self._rowless)
        return "limit" if most is not None and sent >= most else None

    @property
    def seconds_left(self) -> float:
        """The time until the operation's time-out, which stands still while the client reads."""
        return self._stream.clock.deadline - anyio.current_time()

    @property
    def seconds_waited(self) -> float:
        """The time for which the client has held the operation up."""
        return self._stream.seconds_waited

    async def start(self, columns: Sequence[str]) -> None:
        await self._stream.start(columns)

    def done(self, reason: protocol.Reason, stats: Mapping[str, int]) -> protocol.Done:
        """Return the last event, without sending it."""
        is_one_result = self._request.wants_one_table or self._request.wants_whole_fix
        if self._is_mixed and is_one_result and reason == "exhausted":
            reason = "limit"
        found = self.has_exact_match or bool(self._rows_sent.keys() - self._held_back)
        return self._stream.done(reason, stats, found=found)

    @property
    def is_short_since_last_tier(self) -> bool:
        """Whether something was cut short, and the last tier still told the client otherwise."""
        return self._is_called_complete and not self._is_complete

    @property
    def owes_assessment(self) -> bool:
        """Whether the client is still to get one. An earlier release's search goes on without."""
        is_due = self._request.is_assessed and not self.resumed.is_of_earlier_release
        return is_due and self.assessment is None and not self.resumed.only

    @property
    def is_fix_applied(self) -> bool:
        """Whether the client was told that the rows of the fix are the one table."""
        fix = self.assessment and self.assessment.fix
        return bool(fix and fix.applied and self._request.wants_one_table)

    @property
    def has_whole_table(self) -> bool:
        """Whether the one table is the query's own, and all of it was sent."""
        return self._request.wants_one_table and self._has_all_exact and not self.is_fix_applied

    def takes(self, fix: Fix) -> bool:
        """Whether a fix's rows are to be the one table. None can be after a row of the query."""
        return self._request.applies(fix) and not self.exact.count

    async def send_verdict(self, verdict: Verdict) -> None:
        event = assessment_event(self._request.source, verdict)
        if event.fix and verdict.fix and self.takes(verdict.fix):
            event = event.model_copy(update={"fix": event.fix.model_copy(update={"applied": True})})
        await self._stream.emit(event)
        self.assessment, self.verdict = event, verdict
        self.met_transient_fault |= verdict.is_cut_short

    async def send_fix(self, job: Job, rows: list[Row]) -> None:
        """Announce the assessment's fix, and send rows of its whole result, which has no cap."""
        number = self._number_of(job) or await self._announce(job)
        if job.fix and job.fix.has_rows is not False and (rows or job.sent):
            self._count_rows(number, len(rows))
        if rows:
            await self._stream.emit_rows(number, float(job.cost), rows)

    async def warn(
        self, code: str, message: str, span: Span | None = None, suggestion: str | None = None
    ) -> None:
        """Send a warning. `span` is in the plain text, and is restated for the text as sent."""
        place = None if span is None else self._request.source.outward(span)
        await self._stream.warn(code, message, place, suggestion)

    async def cut_short(self, code: str, message: str, span: Span | None = None) -> None:
        """Warn that answers may be missing, and mark this and all later tiers incomplete."""
        self._is_complete = False
        self.met_transient_fault |= code in _TRANSIENT
        await self.warn(code, message, span)

    async def report_mixture(self) -> None:
        """Say that the rows of a query began in one run, and that a second gave other ones."""
        self._is_mixed = True
        await self.cut_short(
            MIXED,
            "The query's rows changed while they were being sent, so these are not the whole "
            "result of any one moment. Run it again.",
        )

    async def end_tier(self, cost: Decimal, *, is_whole: bool) -> None:
        """Say that nothing more of this cost follows. `is_whole` is whether all its jobs ran."""
        self._is_complete &= is_whole
        await self._emit_tier(float(cost), complete=self._is_complete)

    async def send_exact(self, query: Query, rows: list[Row]) -> None:
        """Send rows of cost 0, which no cap holds back."""
        self.has_exact_match = True
        if not self._is_exact_announced:
            self._is_exact_announced = True
            await self._stream.emit(
                protocol.Rewrite(
                    rewrite=0,
                    cost=0,
                    cypher=query.text,
                    columns=list(self._request.columns),
                    changes=wire_changes(
                        self._request.source, difference(self._request.source.text, query.text)
                    ),
                )
            )
        await self._stream.emit_rows(0, 0.0, rows)

    async def end_exact(self, *, has_match: bool) -> None:
        self.has_exact_match, self._has_all_exact = has_match, True
        self._answers_left -= self.exact.count
        await self._emit_tier(0, complete=not self._is_mixed)

    def rows_allowed(self, job: Job) -> int:
        """Return how many more rows of a job fit under `rows_per_rewrite`."""
        return max(self._request.row_cap - self._rows_sent[self._number_of(job)], 0)

    def is_announced(self, job: Job) -> bool:
        return bool(self._number_of(job))

    async def send(self, job: Job, rows: Sequence[HashedRow], *, has_more: bool = False) -> bool:
        """Send as many of a job's new rows as the limits allow, and return whether that was all.

        The job is announced before its first rows. `has_more` says that it has rows after these
        which will not be sent.
        """
        allowed, left = self.rows_allowed(job), max(self._answers_left, 0)
        sent = rows[: min(allowed, left)]
        # Rows past a LIMIT are no answers, so nothing is missing without them.
        is_truncated = has_more or allowed < min(len(rows), left)
        if sent or is_truncated:
            number, cost = self._number_of(job) or await self._announce(job), float(job.cost)
            self._count_rows(number, len(sent))
            self._is_complete &= not is_truncated
            values = [row.values for row in sent]
            await self._stream.emit_rows(number, cost, values, truncated=is_truncated)
            await self.seen.add(sent, cost)
        return len(sent) == len(rows)

    async def hold_back(self, job: Job) -> None:
        """Announce a job with its count and no rows. It counts against `max_rewrites`."""
        if not self._held_back:
            await self.cut_short("held_back", _HELD_BACK)
        self.met_transient_fault |= job.count is None
        self._note_held_back(number := self._number_of(job) or await self._announce(job))
        await self._stream.emit_rows(number, float(job.cost), [], truncated=True)

    async def announce_if_different(self, job: Job) -> None:
        """Announce a job that has no new row, if it is another way to correct the query.

        One that loosens or lengthens the query is none, nor is an earlier one plus a needless edit.
        """
        if (
            self.has_exact_match
            or job.sent
            or job.family & _NO_CORRECTIONS
            or self.is_announced(job)
        ):
            return
        steps = frozenset(job.steps)
        extras = (steps - earlier for earlier in self._announced_steps if earlier <= steps)
        if all(extra and all(step.mends for step in extra) for extra in extras):
            self._rowless.add(await self._announce(job))

    async def send_best_so_far(self, job: Job) -> None:
        await self._stream.emit(
            protocol.BestSoFar(
                distance=float(job.cost),
                cypher=job.rewrite.cypher,
                edits=wire_edits(self._request.source, job.steps),
                changes=wire_changes(self._request.source, job.rewrite.splices),
            )
        )

    async def send_diagnosis(self, diagnosis: protocol.Diagnosis) -> None:
        self.has_exact_match = diagnosis.verdict == "has_rows"
        await self._stream.emit(diagnosis)

    def recording(self, max_bytes: int) -> AbstractContextManager[Recording]:
        """Record the events that are sent within the block."""
        return self._stream.recording(max_bytes)

    async def replay(self, event: protocol.Event) -> None:
        """Send an event that an earlier run of the same search has recorded."""
        if isinstance(event, protocol.Rows):
            self._count_rows(event.rewrite, len(event.rows))
        elif isinstance(event, protocol.Rewrite) and event.held_back:
            self._note_held_back(event.rewrite)
        elif isinstance(event, protocol.Assessment):
            self.assessment = event  # No search follows a replay, and so needs no verdict.
        await self._stream.relay(event)

    def _number_of(self, job: Job) -> int:
        """Return the number under which this operation has announced a job, or else 0."""
        if job.sent and job.sent.is_own:
            return job.sent.event.rewrite
        return self._numbers.get(job, 0)

    def _note_held_back(self, number: int) -> None:
        self._held_back.add(number)
        self._count_rows(number, 0)
        self._is_complete = False

    def _count_rows(self, number: int, rows: int) -> None:
        self._rows_sent[number] += rows
        self._answers_left -= rows

    async def _announce(self, job: Job) -> int:
        if job.sent:
            event = job.sent.event.model_copy(update={"held_back": job.is_held_back})
        else:
            self._announced_steps.append(frozenset(job.steps))
            self._last_number += 1
            source, fix = self._request.source, job.fix and self.assessment and self.assessment.fix
            is_fix = self.verdict and self.verdict.is_mended_by(job.steps)
            event = protocol.Rewrite(
                rewrite=self._last_number,
                cost=float(job.cost),
                cypher=job.rewrite.cypher,
                columns=list(job.columns),
                role="fix" if is_fix else "nearby",
                edits=fix.edits if fix else wire_edits(source, job.steps),
                changes=fix.changes if fix else wire_changes(source, job.rewrite.splices),
                count=job.count.matches if job.count else None,
                count_exact=job.count.exact if job.count else None,
                held_back=job.is_held_back,
                breakdown=job.breakdown,
            )
        await self._stream.emit(event)
        self._numbers[job] = event.rewrite
        return event.rewrite

    async def _emit_tier(self, cost: float, *, complete: bool) -> None:
        if not self.resumed.is_behind(cost):
            await self._stream.emit(protocol.Tier(cost=cost, complete=complete))
            self._is_called_complete = complete
