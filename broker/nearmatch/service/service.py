"""Start, route and limit the operations of every client, however it reaches the broker."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from anyio.abc import TaskGroup

from nearmatch.config.users import User
from nearmatch.engine.checking import check
from nearmatch.engine.engine import Engine
from nearmatch.engine.operation import Operation
from nearmatch.engine.output.event_stream import EventStream, Send, error_event
from nearmatch.runtime.errors import InvalidRequestError
from nearmatch.service.descriptions import outline, summarise
from nearmatch.service.documents import Documents
from nearmatch.service.imports.importing import import_documents
from nearmatch.service.limits import Gate, clamp
from nearmatch.service.live.feeds import Feeds, open_feeds
from nearmatch.service.live.subscription import Offer, Subscriber
from nearmatch.service.sessions.history import choose, list_visits
from nearmatch.service.sessions.session import Session
from nearmatch_client import protocol


class Running(Protocol):
    """An operation of any kind. `grant` and `cancel` may be called even before `run`."""

    async def run(self) -> None:
        """Send every event, of which the last is one `done` or `error`."""

    def grant(self, rows: int) -> None: ...

    def cancel(self) -> None: ...


class Monitor(Protocol):
    """Counts and logs one operation."""

    def note(self, event: protocol.Event) -> None: ...

    async def watch(self, run: Callable[[], Awaitable[None]]) -> None:
        """Run the operation."""


@dataclass(frozen=True)
class Service:
    """What all the clients of a process share."""

    feeds: Feeds
    """The way to the graph for users who reach Neo4j as the broker itself does."""
    gate: Gate
    monitor: Callable[[protocol.Opening, User], Monitor] | None = None
    own_feeds: Mapping[str, Feeds] = field(default_factory=dict)
    """By user. Feeds hold their engine, and are their user's only way to the graph."""

    @property
    def engine(self) -> Engine:
        return self.feeds.engine

    def operation_for(
        self, request: protocol.Opening, user: User, send: Send, offer: Offer | None
    ) -> Running:
        feeds = self.own_feeds.get(user.name, self.feeds)
        engine, ask = feeds.engine, partial(_ShortOperation, request, send)
        match request:
            case protocol.Query() | protocol.Resume() | protocol.Extend():
                return Session(engine, request, user, send)
            case protocol.Subscribe():
                return Subscriber(feeds, request, user, send, offer)
            case protocol.Why():
                clamped, lowered = clamp(request, user.limits)
                return Operation(engine, clamped, send, user.name, lowered)
            case protocol.History():
                return ask(partial(list_visits, engine, user, request.limit))
            case protocol.Choose():
                return ask(partial(choose, engine, user, request.token, request.rewrite))
            case protocol.Summarise():
                return ask(partial(summarise, engine, all_values=bool(request.all_values)))
            case protocol.Outline():
                return ask(partial(outline, engine, request.text))
            case protocol.Check():
                return ask(partial(check, engine, request, user))
            case protocol.ImportDocuments():
                return ask(partial(import_documents, engine, request, user))
            case _:
                documents = Documents(engine.store, engine.settings, user.name)
                return ask(partial(documents.answer, request))


@asynccontextmanager
async def open_service(
    engine: Engine, monitor: Callable[[protocol.Opening, User], Monitor]
) -> AsyncIterator[Service]:
    """Open the service for all the users of the settings, with an engine for each identity.

    An identity connects on first use, so one user's wrong password stops nobody else.
    """
    settings = engine.settings
    async with AsyncExitStack() as stack:
        opened = [await stack.enter_async_context(open_feeds(engine))]
        own = {}
        for name, account in settings.users.items():
            theirs = settings.for_account(account)
            if not (feeds := next((f for f in opened if f.engine.settings == theirs), None)):
                identity = await stack.enter_async_context(engine.open_identity(theirs))
                opened.append(feeds := await stack.enter_async_context(open_feeds(identity)))
            own[name] = feeds
        yield Service(opened[0], Gate(engine.store, settings.capacity), monitor, own)


class Router:
    """Takes the requests of one client to its operations, which it tells apart by their ids."""

    def __init__(self, service: Service, send: Send, offer: Offer | None = None) -> None:
        self._service = service
        self._send = send
        self._offer = offer
        self._running: dict[str, Running] = {}
        self._one_ended: asyncio.Event | None = None

    def is_running(self, id: str | None) -> bool:
        return id in self._running

    async def route(
        self,
        request: protocol.Opening | protocol.More | protocol.Cancel,
        user: User,
        tasks: TaskGroup,
    ) -> None:
        """Pass a request to its operation, or start one in `tasks`. Raise if it is refused."""
        running = self._running.get(request.id)
        # A message for an operation that has ended may have crossed its last event.
        if isinstance(request, protocol.More):
            if running:
                running.grant(request.rows)
        elif isinstance(request, protocol.Cancel):
            if running:
                running.cancel()
        elif running:
            raise InvalidRequestError("That id belongs to an operation that has not ended.")
        else:
            await self._start(request, user, tasks)

    async def wait_for_searches(self) -> None:
        """Return when nothing is running but subscriptions, which never end by themselves."""
        while not all(isinstance(running, Subscriber) for running in self._running.values()):
            self._one_ended = asyncio.Event()
            await self._one_ended.wait()

    async def _start(self, request: protocol.Opening, user: User, tasks: TaskGroup) -> None:
        service, id = self._service, request.id
        release = await service.gate.start(
            user, is_search=not isinstance(request, protocol.Subscribe)
        )
        monitor = service.monitor(request, user) if service.monitor else None

        def end() -> None:
            # By the second call, the id may be another operation's.
            if self._running.get(id) is operation:
                del self._running[id]
                release()
                if self._one_ended:
                    self._one_ended.set()

        async def send(event: protocol.Event, frame: bytes | None = None) -> None:
            await self._send(event, frame)
            # Nothing is awaited from here on, so the id is free before the client can use it again.
            if monitor:
                monitor.note(event)
            if isinstance(event, protocol.Done | protocol.Error):
                end()

        async def run() -> None:
            try:
                await (monitor.watch(operation.run) if monitor else operation.run())
            finally:
                end()

        operation = self._running[id] = service.operation_for(request, user, send, self._offer)
        tasks.start_soon(run)


class _ShortOperation:
    """Sends a few events between `started` and `done`, too soon to need credit or a cancel."""

    def __init__(
        self,
        request: protocol.Opening,
        send: Send,
        answer: Callable[[], Awaitable[Sequence[protocol.Event]]],
    ) -> None:
        self._stream = EventStream(request.id, send, None)
        self._text = request.text if isinstance(request, protocol.Outline | protocol.Check) else ""
        self._answer = answer

    def grant(self, rows: int) -> None:
        pass

    def cancel(self) -> None:
        pass

    async def run(self) -> None:
        events: list[protocol.Event]
        try:
            body = await self._answer()
            done = protocol.Done(reason="exhausted", stats=protocol.Stats(), found=bool(body))
            events = [protocol.Started(columns=[]), *body, done]
        except Exception as error:
            events = [error_event(error, self._text)]
        for event in events:
            await self._stream.emit(event)
