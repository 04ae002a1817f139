"""A query, a resumption or an extension: an operation with a journal."""

import secrets
import time

from pydantic_core import to_json

from nearmatch.config.users import User
from nearmatch.engine.engine import Engine
from nearmatch.engine.operation import Operation
from nearmatch.engine.output.errors import describe
from nearmatch.engine.output.event_stream import EventStream
from nearmatch.engine.resume.state import ResumeState
from nearmatch.runtime.errors import InvalidRequestError, ResumeLostError
from nearmatch.runtime.tasks import paced, task_group
from nearmatch.service.sessions.recorder import Deliver, Recorder
from nearmatch.service.sessions.records import Head, Record, State, journal_of
from nearmatch.store.journals import Journal, Opening
from nearmatch_client import protocol

Request = protocol.Query | protocol.Resume | protocol.Extend


class Search:
    """It is run, granted credit and cancelled as an Operation is."""

    def __init__(self, engine: Engine, request: Request, deliver: Deliver, *, user: User) -> None:
        self._engine = engine
        self._request = request
        self._deliver = deliver
        self._user = user
        self._operation: Operation | None = None
        # Until there is an operation, this takes the credit and the cancel.
        if isinstance(request, protocol.Resume):
            self._outlet = EventStream(request.id, deliver, request.credit or 0, seq=request.after)
        else:
            self._outlet = EventStream(request.id, deliver, request.credit)

    def grant(self, rows: int) -> None:
        (self._operation or self._outlet).grant(rows)

    def cancel(self) -> None:
        if self._operation:
            self._operation.cancel()
        else:
            self._outlet.clock.cancel()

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
            await self._outlet.emit(describe(error))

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
        head = Head(visit=visit, options=options)
        recorder = Recorder(self._journal(token), self._deliver)
        recorder.open(Opening(head.as_json(), to_json(visit)), b"")
        await self._evaluate(head, ResumeState(), recorder)

    async def _extend(self, request: protocol.Extend) -> None:
        record = Record.of(await self._journal(request.token).read())
        past, lines, has_ended = await _recall(record, request.after)
        if request.after is None and not has_ended:
            raise ResumeLostError("The end of that search is not on record. Resume it first.")
        if request.after not in (None, past.seq):
            raise _short_record(past.seq)
        if request.rewrite is not None and request.rewrite not in past.told:
            raise InvalidRequestError(f"That search has announced no rewrite {request.rewrite}.")
        further = request.options.model_dump(exclude_unset=True) if request.options else {}
        options = record.head.options.model_copy(update={**further, "when": "always"})
        changes = {"options": options, "only": request.rewrite, "legs": record.head.legs + 1}
        head, journal = record.head.model_copy(update=changes), self._journal(_new_token())
        recorder = Recorder(journal, self._deliver)
        recorder.open(Opening(head.as_json()), await record.contents.first(lines))
        past.begin_extension()
        await self._evaluate(head, past, recorder)

    async def _resume(self, request: protocol.Resume) -> None:
        journal = self._journal(request.token)
        record = Record.of(await journal.read())
        past, _, has_ended = await _recall(record)
        if request.after > past.seq:
            raise _short_record(past.seq)
        if not has_ended and not request.after:
            journal = await self._copy(record)  # Its first reader may still be there.
        elif not has_ended and (latest := await journal.read(claim=True)) != record.contents:
            past, _, has_ended = await _recall(record := Record.of(latest))
        if request.after >= past.seq + (not has_ended):
            raise ResumeLostError(f"That operation ends with event {past.seq}.")
        with self._outlet.clock:
            await self._resend(request, record, journal.token)
        if self._outlet.seq < past.seq:
            done = protocol.Done(reason="cancelled", stats=protocol.Stats(), found=bool(past.told))
            await self._outlet.emit(done)
        elif not has_ended:
            await self._evaluate(record.head, past, Recorder(journal, self._deliver, past.seq))

    async def _copy(self, record: Record) -> Journal:
        journal, contents = self._journal(_new_token()), record.contents
        await journal.append(b"".join(contents.chunks), contents.state, Opening(contents.head))
        return journal

    async def _resend(self, request: protocol.Resume, record: Record, token: str) -> None:
        """Unless new credit is named, these rows were paid for, and what was left comes after."""
        outlet = self._outlet
        async for is_own, event in paced(record.events()):
            if is_own and event.seq > request.after:
                if request.credit is not None and isinstance(event, protocol.Rows):
                    await outlet.overdraw(len(event.rows))
                elif isinstance(event, protocol.Started):
                    event = event.model_copy(update={"resume": token})
                await outlet.emit(event)
        if request.credit is None:
            left = record.state.credit
            outlet.credit = None if left is None else left + (outlet.credit or 0)

    async def _evaluate(self, head: Head, past: ResumeState, recorder: Recorder) -> None:
        visit, past.only = head.visit, head.only
        query = protocol.Query(
            id=self._request.id,
            text=visit.text,
            language=visit.language,
            params=visit.params,
            options=head.options,
            credit=self._outlet.credit,
        )
        operation = Operation(self._engine, query, recorder.send, user=self._user, past=past)
        if self._outlet.clock.cancel_called:
            operation.cancel()
        self._operation = operation
        try:
            async with task_group() as tasks:
                tasks.start_soon(operation.run)
                await recorder.run(
                    lambda: State(credit=operation.credit, version=operation.version)
                )
        finally:
            self._outlet.seq = recorder.seq

    def _journal(self, token: str) -> Journal:
        return journal_of(self._engine, self._user, token)


async def _recall(record: Record, last: int | None = None) -> tuple[ResumeState, int, bool]:
    """The past up to the `last` seq, how many events it has, and whether they end the operation."""
    past, events, has_ended = ResumeState(record.state.version), 0, False
    async for is_own, event in paced(record.events()):
        if is_own and last is not None and event.seq > last:
            break
        past.add(event)
        events, has_ended = events + 1, isinstance(event, protocol.Done | protocol.Error)
    return past, events, has_ended


def _new_token() -> str:
    return secrets.token_urlsafe(16)


def _short_record(seq: int) -> ResumeLostError:
    return ResumeLostError(f"Redis has that operation only up to event {seq}. Run the query again.")
