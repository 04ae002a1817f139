"""One client's connection: sign it in, read its messages, and run its operations side by side."""

import asyncio
import logging
import math
import time
from contextlib import suppress

import anyio
from anyio.abc import TaskGroup
from pydantic_core import to_json
from websockets.exceptions import ConnectionClosed

from nearmatch import __version__
from nearmatch.config.users import User
from nearmatch.engine.output.errors import describe
from nearmatch.runtime.errors import InvalidRequestError, NearmatchError, UnauthorizedError
from nearmatch.runtime.tasks import task_group
from nearmatch.server.requests import id_in, read_request
from nearmatch.server.service import Service
from nearmatch.server.sockets import Close, Socket
from nearmatch.service import metrics
from nearmatch.service.dispatch import Running, operation_for
from nearmatch.service.gate import Leave
from nearmatch.service.live.subscription import Subscription
from nearmatch.service.reports import Report
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

HELLO_TIMEOUT = 10.0


class Connection:
    def __init__(self, service: Service, socket: Socket) -> None:
        self._service = service
        self._socket = socket
        self._user: User | None = None
        self._leave: Leave | None = None
        self._lease = anyio.CancelScope()
        """Its deadline is that for `hello`, and then the token's expiry."""
        self._operations: dict[str, Running] = {}
        self._one_ended: asyncio.Event | None = None
        self._stray_errors = 0

    async def serve(self) -> None:
        """Return when the client has gone, with all its operations stopped."""
        if self._service.common.engine.settings.has_sign_in:
            self._lease.deadline = anyio.current_time() + HELLO_TIMEOUT
        try:
            with self._lease, metrics.CONNECTIONS.track_inprogress():
                await self._read()
                return
            cause = "The token has expired." if self._user else "No `hello` came in time."
            await self._turn_away(UnauthorizedError(cause))
        except _TurnedAwayError as refusal:
            await self._turn_away(refusal.error, refusal.id)
        finally:
            if self._leave:
                self._leave()

    async def drain(self, deadline: float) -> None:
        """Close once no search is running. A subscription would never end by itself."""
        with anyio.CancelScope(deadline=deadline):
            while any(not isinstance(op, Subscription) for op in self._operations.values()):
                self._one_ended = asyncio.Event()
                await self._one_ended.wait()
        await self._socket.hang_up(Close.RESTARTING)

    async def _read(self) -> None:
        try:
            async with task_group() as tasks:
                with suppress(ConnectionClosed):
                    async for frame in self._socket:
                        await self._receive(frame, tasks)
                tasks.cancel_scope.cancel()
        finally:
            self._forget(*self._operations)

    async def _receive(self, frame: str | bytes, tasks: TaskGroup) -> None:
        try:
            await self._obey(read_request(frame), tasks)
        except NearmatchError as error:
            await self._refuse(error, id_in(frame))

    async def _obey(self, request: protocol.Request, tasks: TaskGroup) -> None:
        if isinstance(request, protocol.Hello):
            await self._welcome(request.token)
            return
        user = self._user or await self._sign_in(None, request.id)
        running = self._operations.get(request.id)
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

    async def _welcome(self, token: str | None) -> None:
        user = await self._sign_in(token)
        left = self._lease.deadline - anyio.current_time()
        welcome = protocol.Welcome(
            version=__version__,
            user=user.name or None,
            expires_in=round(left, 3) if left < math.inf else None,
            limits={name: most for name, most in user.limits if most < math.inf},
        )
        await self._socket.write(to_json(welcome))

    async def _sign_in(self, token: str | None, id: str | None = None) -> User:
        """A refresh that fails leaves the connection to the token that it had."""
        try:
            user, expires = await self._service.tokens.verify(token)
            if self._user and user.name != self._user.name:
                raise UnauthorizedError("The token is another user's. Open a new connection.")
            self._leave = self._leave or self._service.gate.connect(user)
        except NearmatchError as error:
            if self._user:
                raise
            raise _TurnedAwayError(error, id) from None
        self._user = user
        self._lease.deadline = anyio.current_time() + (expires or math.inf) - time.time()
        return user

    async def _start(self, request: protocol.Opening, user: User, tasks: TaskGroup) -> None:
        try:
            is_search = not isinstance(request, protocol.Subscribe)
            report = Report(
                request, user, await self._service.gate.start(user, is_search=is_search)
            )
        except NearmatchError as error:
            after = request.after if isinstance(request, protocol.Resume) else 0
            await self._refuse(error, request.id, after)
            return

        async def deliver(event: protocol.Event, frame: bytes | None = None) -> None:
            await self._socket.write(frame or to_json(event))
            # Nothing is awaited from here on, so the id is free before the client can use it again.
            if report.note(event):
                self._forget(request.id)

        feeds = self._service.feeds_for(user)
        running = operation_for(request, feeds, user, deliver, self._socket.offer)
        self._operations[request.id] = running
        tasks.start_soon(report.cover, running.run)

    def _forget(self, *ids: str) -> None:
        for id in ids:
            del self._operations[id]
        if self._one_ended:
            self._one_ended.set()

    async def _refuse(self, error: NearmatchError, id: str | None, after: int = 0) -> None:
        await self._socket.write(self._refusal(error, id, after))

    async def _turn_away(self, error: NearmatchError, id: str | None = None) -> None:
        fields = {"code": error.code, "cause": str(error), "user": self._user and self._user.name}
        logger.info("Turned a connection away", extra={"fields": fields})
        code = Close.TRY_LATER if error.retryable else Close.UNAUTHORIZED
        await self._socket.hang_up(code, self._refusal(error, id))

    def _refusal(self, error: NearmatchError, id: str | None, after: int = 0) -> bytes:
        """An error under a running operation's id would end it for the client, so it gets none."""
        metrics.REFUSALS.labels(error.code).inc()
        message = str(error)
        if id in self._operations:
            message, id = f"Ignored a message for {id!r}. {message}", None
        self._stray_errors += id is None
        seq = self._stray_errors if id is None else after + 1
        return to_json(
            describe(error).model_copy(update={"id": id, "seq": seq, "message": message})
        )


class _TurnedAwayError(Exception):
    def __init__(self, error: NearmatchError, id: str | None) -> None:
        self.error = error
        self.id = id
