"""One client's connection: sign it in, read its messages, and hand them to the service."""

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
from nearmatch.engine.output.event_stream import error_event
from nearmatch.runtime.errors import NearmatchError, UnauthorizedError
from nearmatch.runtime.tasks import task_group
from nearmatch.server.requests import id_in, read_request
from nearmatch.server.sockets import Close, Socket
from nearmatch.server.tokens import Tokens
from nearmatch.service import metrics
from nearmatch.service.limits import Release
from nearmatch.service.service import Router, Service
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

HELLO_TIMEOUT = 10.0


class Connection:
    def __init__(self, service: Service, tokens: Tokens, socket: Socket) -> None:
        self._service = service
        self._tokens = tokens
        self._socket = socket
        self._router = Router(service, self._send, socket.offer)
        self._user: User | None = None
        self._release: Release | None = None
        self._signed_in = anyio.CancelScope()
        """Its deadline is that for `hello`, and then the token's expiry."""
        self._stray_errors = 0

    async def serve(self) -> None:
        """Return when the client has gone, with all its operations stopped."""
        if self._service.engine.settings.has_sign_in:
            self._signed_in.deadline = anyio.current_time() + HELLO_TIMEOUT
        try:
            with self._signed_in, metrics.CONNECTIONS.track_inprogress():
                await self._read()
                return
            cause = "The token has expired." if self._user else "No `hello` came in time."
            await self._turn_away(UnauthorizedError(cause))
        except _TurnedAwayError as refusal:
            await self._turn_away(refusal.error, refusal.id)
        finally:
            if self._release:
                self._release()

    async def drain(self, deadline: float) -> None:
        """Close once no search is running."""
        with anyio.CancelScope(deadline=deadline):
            await self._router.wait_for_searches()
        await self._socket.hang_up(Close.RESTARTING)

    async def _read(self) -> None:
        async with task_group() as tasks:
            with suppress(ConnectionClosed):
                async for frame in self._socket:
                    await self._receive(frame, tasks)
            tasks.cancel_scope.cancel()

    async def _receive(self, frame: str | bytes, tasks: TaskGroup) -> None:
        request = None
        try:
            if isinstance(request := read_request(frame), protocol.Hello):
                await self._welcome(request.token)
            else:
                user = self._user or await self._sign_in(None, request.id)
                await self._router.route(request, user, tasks)
        except NearmatchError as error:
            after = request.after if isinstance(request, protocol.Resume) else 0
            await self._socket.write(self._refusal(error, id_in(frame), after))

    async def _send(self, event: protocol.Event, frame: bytes | None = None) -> None:
        await self._socket.write(frame or to_json(event))

    async def _welcome(self, token: str | None) -> None:
        user = await self._sign_in(token)
        left = self._signed_in.deadline - anyio.current_time()
        welcome = protocol.Welcome(
            version=__version__,
            user=user.name or None,
            expires_in=round(left, 3) if left < math.inf else None,
            limits={name: most for name, most in user.limits if most < math.inf},
        )
        await self._socket.write(to_json(welcome))

    async def _sign_in(self, token: str | None, id: str | None = None) -> User:
        """Verify a token. A refresh that fails leaves the connection to the token that it had."""
        try:
            user, expires = await self._tokens.verify(token)
            if self._user and user.name != self._user.name:
                raise UnauthorizedError("The token is another user's. Open a new connection.")
            self._release = self._release or self._service.gate.connect(user)
        except NearmatchError as error:
            if self._user:
                raise
            raise _TurnedAwayError(error, id) from None
        self._user = user
        self._signed_in.deadline = anyio.current_time() + (expires or math.inf) - time.time()
        return user

    async def _turn_away(self, error: NearmatchError, id: str | None = None) -> None:
        fields = {"code": error.code, "cause": str(error), "user": self._user and self._user.name}
        logger.info("Turned a connection away", extra={"fields": fields})
        code = Close.TRY_LATER if error.retryable else Close.UNAUTHORIZED
        await self._socket.hang_up(code, self._refusal(error, id))

    def _refusal(self, error: NearmatchError, id: str | None, after: int = 0) -> bytes:
        """Return an error's frame. It gets no running operation's id, which would end that."""
        metrics.REFUSALS.labels(error.code).inc()
        message = str(error)
        if self._router.is_running(id):
            message, id = f"Ignored a message for {id!r}. {message}", None
        if id is None:
            self._stray_errors += 1
        seq = self._stray_errors if id is None else after + 1
        return to_json(
            error_event(error).model_copy(update={"id": id, "seq": seq, "message": message})
        )


class _TurnedAwayError(Exception):
    def __init__(self, error: NearmatchError, id: str | None) -> None:
        self.error = error
        self.id = id
