"""One subscriber: the result, and then each change to it, at the subscriber's own pace."""

from collections.abc import Callable, Iterable
from typing import NoReturn

from pydantic_core import to_json

from nearmatch.config.users import User
from nearmatch.engine.admission import accept, is_assessed
from nearmatch.engine.output.assessment import assess_failure
from nearmatch.engine.output.event_stream import EventStream, Send, error_event
from nearmatch.engine.request import Refused
from nearmatch.service.limits import clamp
from nearmatch.service.live.feeds import Failure, Feed, Feeds
from nearmatch.service.live.result_sets import ResultSet
from nearmatch_client import protocol

Offer = Callable[[bytes], bool]
"""Sends an event that is already JSON if there is room for it, and returns whether there was."""


class Subscriber:
    """Sends a feed's result and then its changes, until it is cancelled.

    A failure ends it only before the first result. A later one stalls it until the next.
    """

    def __init__(
        self,
        feeds: Feeds,
        request: protocol.Subscribe,
        user: User,
        send: Send,
        offer: Offer | None,
    ) -> None:
        self._request: protocol.Subscribe | protocol.Query
        self._request, self._lowered = clamp(request, user.limits)
        self._feeds = feeds
        self._user = user.name
        self._stream = EventStream(request.id, send, request.credit)
        self._offer = offer
        self._id = to_json(request.id)
        self._seen: ResultSet | None = None

    def grant(self, rows: int) -> None:
        self._stream.grant(rows)

    def cancel(self) -> None:
        self._stream.clock.cancel()

    async def run(self) -> None:
        last = None
        try:
            with self._stream.clock:
                last = await self._subscribe()
        except Exception as error:
            text = self._request.text
            assessment = assess_failure(text, error) if is_assessed(self._request) else None
            last = error_event(error, text).model_copy(update={"assessment": assessment})
        if last is None:
            await self._stream.start(columns=())
            last = self._stream.done("cancelled", found=bool(self._seen and self._seen.found))
        await self._stream.emit(last)

    async def _subscribe(self) -> Failure:
        feed, has_syntax_error = await self._join()
        try:
            await feed.catch_up(await self._feeds.probe())
            if has_syntax_error and not isinstance(feed.failure, protocol.Error):
                await self._start(feed.result_set.columns)  # It goes on with its fix.
            return feed.failure or await self._follow(feed)
        finally:
            self._feeds.leave(feed)

    async def _join(self) -> tuple[Feed, bool]:
        """Admit the request, and then keep only the feed's copy of it, which all share."""
        assert isinstance(self._request, protocol.Subscribe)
        engine = self._feeds.engine
        admitted = await accept(self._request, engine, engine.scheduler.share(self._user))
        if not (is_refused := isinstance(admitted.status, Refused)):
            await self._start(admitted.columns)
        feed = self._feeds.join(self._request, admitted, self._user)
        self._request = feed.request
        return feed, is_refused

    async def _start(self, columns: Iterable[str]) -> None:
        await self._stream.start(columns)
        for warning in self._lowered:
            await self._stream.warn("limited", warning)

    async def _follow(self, feed: Feed) -> NoReturn:
        """Send each change. Nothing queues for a slow subscriber, who skips to the latest."""
        generation, self._seen, stalled = feed.generation, feed.result_set, ""
        await self._send([*self._seen.events, protocol.Ready()])
        while True:
            await feed.wait(generation, None if stalled else self._keep_up)
            await self._stream.wait_for_credit()
            generation, failure = feed.generation, feed.failure
            changes, self._seen = feed.result_set.changes_since(self._seen), feed.result_set
            if stalled and not failure and not changes:
                changes = [protocol.Diff(added=[], removed=[], complete=self._seen.complete)]
            await self._send(changes)
            told, stalled = stalled, _explain(failure) if failure else ""
            if stalled and (changes or stalled != told):
                await self._stream.warn("stalled", stalled)

    def _keep_up(self, latest: ResultSet) -> bool:
        stream, frame = self._stream, self._seen and latest.frame_since(self._seen)
        if not (frame and self._offer and (stream.credit is None or stream.credit > frame.rows)):
            return False
        if not self._offer(b'{%b,"id":%b,"seq":%d}' % (frame.fields, self._id, stream.seq + 1)):
            return False
        stream.seq += 1
        stream.credit = stream.credit and stream.credit - frame.rows
        self._seen = latest
        return True

    async def _send(self, events: Iterable[protocol.Event]) -> None:
        for event in events:
            await self._stream.relay(event)


def _explain(failure: Failure) -> str:
    cause = (
        failure.message if isinstance(failure, protocol.Error) else "The search ran out of time."
    )
    return f"{cause.rstrip('.')}. The result may be out of date until the next diff."
