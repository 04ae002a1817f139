"""An operation that is over too soon to need credit or a cancel."""

from collections.abc import Awaitable, Callable, Sequence

from nearmatch.engine.output.errors import describe
from nearmatch.engine.output.event_stream import EventStream, Send
from nearmatch_client import protocol


class Brief:
    """Sends the events of `answer`, between `started` and `done`."""

    def __init__(
        self,
        request: protocol.Opening,
        send: Send,
        answer: Callable[[], Awaitable[Sequence[protocol.Event]]],
    ) -> None:
        self._outlet = EventStream(request.id, send, None)
        self._text = request.text if isinstance(request, protocol.Outline) else ""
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
            events = [describe(error, self._text)]
        for event in events:
            await self._outlet.emit(event)
