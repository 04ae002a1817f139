"""One client's connection: read its messages, and run its operations side by side."""

import json
from contextlib import suppress

import pydantic
from anyio.abc import TaskGroup
from websockets.asyncio.server import ServerConnection
from websockets.exceptions import ConnectionClosed

from nearmatch import __version__
from nearmatch.evaluate.operation import Operation
from nearmatch.live.feeds import Feeds
from nearmatch.live.subscription import Subscription
from nearmatch.tasks import task_group
from nearmatch_client import protocol


class Connection:
    def __init__(self, feeds: Feeds, websocket: ServerConnection) -> None:
        self._feeds = feeds
        self._websocket = websocket
        self._operations: dict[str, Operation | Subscription] = {}
        self._stray_errors = 0

    async def serve(self) -> None:
        """Return when the client has gone, with all its operations stopped."""
        async with task_group() as tasks:
            with suppress(ConnectionClosed):
                async for frame in self._websocket:
                    await self._receive(frame, tasks)
            tasks.cancel_scope.cancel()

    async def _receive(self, frame: str | bytes, tasks: TaskGroup) -> None:
        if isinstance(frame, bytes):
            await self._refuse("Messages are JSON in text frames, and this frame is binary.")
            return
        try:
            request = protocol.REQUESTS.validate_json(frame)
        except pydantic.ValidationError as error:
            await self._refuse(_explain(error), _id_in(frame))
            return
        match request:
            case protocol.Hello():
                await self._send(protocol.Welcome(version=__version__))
            case protocol.Question() if request.id in self._operations:
                await self._refuse(
                    "That id belongs to an operation that has not ended.", request.id
                )
            case protocol.Query():
                self._operations[request.id] = Operation(
                    self._feeds.engine, request, self._send_event
                )
                tasks.start_soon(self._operations[request.id].run)
            case protocol.Subscribe():
                self._operations[request.id] = Subscription(self._feeds, request, self._send_event)
                tasks.start_soon(self._operations[request.id].run)
            # A message for an operation that has ended may have crossed its last event.
            case protocol.More() if request.id in self._operations:
                self._operations[request.id].grant(request.rows)
            case protocol.Cancel() if request.id in self._operations:
                self._operations[request.id].cancel()

    async def _refuse(self, message: str, id: str | None = None) -> None:
        """An error under a running operation's id would end it for the client, so it gets none."""
        if id in self._operations:
            message, id = f"Ignored a message for {id!r}. {message}", None
        self._stray_errors += id is None
        seq = self._stray_errors if id is None else 1
        await self._send(protocol.Error(id=id, seq=seq, code="invalid_request", message=message))

    async def _send_event(self, event: protocol.Event) -> None:
        if isinstance(event, protocol.Done | protocol.Error):
            # Before the client can hear of the end, since it may use the id again at once.
            self._operations.pop(event.id or "")
        await self._send(event)

    async def _send(self, reply: protocol.Event | protocol.Welcome) -> None:
        # `serve` notices a closed connection and cancels the sender.
        with suppress(ConnectionClosed):
            await self._websocket.send(reply.model_dump_json())


def _explain(error: pydantic.ValidationError) -> str:
    problem = error.errors(include_url=False)[0]
    match problem["type"]:
        case "union_tag_not_found":
            return "A message needs a `type`."
        case "extra_forbidden":
            return f"There is no field `{'.'.join(map(str, problem['loc'][1:]))}`."
    field = ".".join(map(str, problem["loc"][1:]))
    return f"`{field}`: {problem['msg']}." if field else f"{problem['msg'][:300]}."


def _id_in(frame: str) -> str | None:
    """The id of a malformed message, if it has one that can be sent back."""
    with suppress(ValueError, RecursionError, TypeError, KeyError):
        return protocol.Cancel(id=json.loads(frame)["id"]).id
    return None
