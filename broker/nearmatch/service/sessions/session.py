"""A query, a resumption or an extension: an operation with a journal."""

import secrets
import time

from pydantic_core import to_json

from nearmatch.config.users import User
from nearmatch.engine.engine import Engine
from nearmatch.engine.operation import Operation
from nearmatch.engine.output.event_stream import EventStream, Send, error_event
from nearmatch.engine.resume.state import ResumeState
from nearmatch.runtime.errors import InvalidRequestError, ResumeLostError
from nearmatch.runtime.tasks import paced, task_group
from nearmatch.service.limits import clamp
from nearmatch.service.sessions.recorder import Recorder
from nearmatch.service.sessions.records import Head, Record, State, journal_of
from nearmatch.store.journals import Journal, Opening
from nearmatch_client import protocol


class Session:
    """Runs an operation and journals its events, or takes one up again from its journal."""

    def __init__(
        self,
        engine: Engine,
        request: protocol.Query | protocol.Resume | protocol.Extend,
        user: User,
        send: Send,
    ) -> None:
        self._engine = engine
        self._request = request
        self._send = send
        self._user = user
        self._operation: Operation | None = None
        # Until there is an operation, this takes the credit and the cancel.
        if isinstance(request, protocol.Resume):
            self._stream = EventStream(request.id, send, request.credit or 0, seq=request.after)
        else:
            self._stream = EventStream(request.id, send, request.credit)

    def grant(self, rows: int) -> None:
        (self._operation or self._stream).grant(rows)

    def cancel(self) -> None:
        if self._operation:
            self._operation.cancel()
        else:
            self._stream.clock.cancel()

    async def run(self) -> None:
        try:
            match request := self._request:
                case protocol.Query():
                    await self._begin(request)
                case protocol.Resume():
                    await self._resume(request)
                case protocol.Extend():
                    await self._extend(request)
        except Exception as error:
            await self._stream.emit(error_event(error))

    async def _begin(self, request: protocol.Query) -> None:
        token, options = _new_token(), request.options or protocol.Options()
        visit = protocol.Visit(
            token=token,
            time=round(time.time(), 3),
            text=request.text,
            language=request.language,
            params=request.params or {},
            options=options.model_dump(exclude_unset=True),
        )
        head = Head(visit=visit, options=options, is_assessed=True)
        recorder = Recorder(self._journal(token), self._send)
        recorder.open(Opening(head.as_json(), to_json(visit)), b"")
        await self._evaluate(head, ResumeState(), recorder)

    async def _extend(self, request: protocol.Extend) -> None:
        record = Record.of(await self._journal(request.token).read())
        resumed, lines, has_ended = await _read_state(record, request.after)
        if request.after is None and not has_ended:
            raise ResumeLostError("The end of that search is not on record. Resume it first.")
        if request.after not in (None, resumed.seq):
            raise _short_record(resumed.seq)
        if request.rewrite is not None and request.rewrite not in resumed.rewrites:
            raise InvalidRequestError(f"That search has announced no rewrite {request.rewrite}.")
        changed = request.options.model_dump(exclude_unset=True) if request.options else {}
        options = record.head.options.model_copy(update={**changed, "when": "always"})
        changes = {"options": options, "only": request.rewrite, "legs": record.head.legs + 1}
        head, journal = record.head.model_copy(update=changes), self._journal(_new_token())
        recorder = Recorder(journal, self._send)
        recorder.open(Opening(head.as_json()), await record.contents.first(lines))
        resumed.begin_extension()
        await self._evaluate(head, resumed, recorder)

    async def _resume(self, request: protocol.Resume) -> None:
        journal = self._journal(request.token)
        record = Record.of(await journal.read())
        resumed, _, has_ended = await _read_state(record)
        if request.after > resumed.seq:
            raise _short_record(resumed.seq)
        if not has_ended and not request.after:
            journal = await self._copy(record)  # Its first reader may still be there.
        elif not has_ended and (latest := await journal.read(claim=True)) != record.contents:
            resumed, _, has_ended = await _read_state(record := Record.of(latest))
        if request.after > resumed.seq or (has_ended and request.after == resumed.seq):
            raise ResumeLostError(f"That operation ends with event {resumed.seq}.")
        with self._stream.clock:
            await self._resend(request, record, journal.token)
        if self._stream.seq < resumed.seq:
            found = bool(resumed.rewrites)
            done = protocol.Done(reason="cancelled", stats=protocol.Stats(), found=found)
            await self._stream.emit(done)
        elif not has_ended:
            await self._evaluate(record.head, resumed, Recorder(journal, self._send, resumed.seq))

    async def _copy(self, record: Record) -> Journal:
        journal, contents = self._journal(_new_token()), record.contents
        await journal.append(b"".join(contents.chunks), contents.state, Opening(contents.head))
        return journal

    async def _resend(self, request: protocol.Resume, record: Record, token: str) -> None:
        """Send again the events that the client missed.

        Unless the request names new credit, their rows were paid for, and what was left is kept.
        """
        stream = self._stream
        async for is_own, event in paced(record.events()):
            if is_own and event.seq > request.after:
                if request.credit is not None and isinstance(event, protocol.Rows):
                    await stream.charge_whole(len(event.rows))
                elif isinstance(event, protocol.Started):
                    event = event.model_copy(update={"resume": token})
                await stream.emit(event)
        if request.credit is None:
            left = record.state.credit
            stream.credit = None if left is None else left + (stream.credit or 0)

    async def _evaluate(self, head: Head, resumed: ResumeState, recorder: Recorder) -> None:
        visit, resumed.only = head.visit, head.only
        is_default = head.options.profile == "default" and visit.language == "cypher"
        resumed.is_of_earlier_release = is_default and not head.is_assessed
        if visit.options.get("when") in ("if_wrong", "if_sure", "if_likely"):
            resumed.note_fix_was_alone()
        query = protocol.Query(
            id=self._request.id,
            text=visit.text,
            language=visit.language,
            params=visit.params,
            options=head.options,
            credit=self._stream.credit,
        )
        query, lowered = clamp(query, self._user.limits)
        operation = Operation(self._engine, query, recorder.send, self._user.name, lowered, resumed)
        if self._stream.clock.cancel_called:
            operation.cancel()
        self._operation = operation
        try:
            async with task_group() as tasks:
                tasks.start_soon(operation.run)
                await recorder.run(
                    lambda: State(credit=operation.credit, version=operation.version)
                )
        finally:
            self._stream.seq = recorder.seq

    def _journal(self, token: str) -> Journal:
        return journal_of(self._engine, self._user, token)


async def _read_state(record: Record, last: int | None = None) -> tuple[ResumeState, int, bool]:
    """Return the state at the `last` seq, the number of events, and whether they are the end."""
    resumed, events, has_ended = ResumeState(record.state.version), 0, False
    async for is_own, event in paced(record.events()):
        if is_own and last is not None and event.seq > last:
            break
        resumed.add(event)
        events, has_ended = events + 1, isinstance(event, protocol.Done | protocol.Error)
    return resumed, events, has_ended


def _new_token() -> str:
    return secrets.token_urlsafe(16)


def _short_record(seq: int) -> ResumeLostError:
    return ResumeLostError(f"Redis has that operation only up to event {seq}. Run the query again.")
