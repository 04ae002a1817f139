"""One subscriber: the result, and then each change to it, at the subscriber's own pace."""

from collections.abc import Callable, Iterable

import anyio
from pydantic_core import to_json

from nearmatch.config.users import ANYONE, User
from nearmatch.cypher.functions import is_volatile
from nearmatch.engine.admission import admit, learn_functions
from nearmatch.engine.ceilings import clamp
from nearmatch.engine.output.errors import describe
from nearmatch.engine.output.event_stream import EventStream, Send
from nearmatch.service.live.feeds import Feed, Feeds, Setback
from nearmatch.service.live.snapshots import Snapshot
from nearmatch_client import protocol

Offer = Callable[[bytes], bool]
"""Sends an event that is already JSON if there is room for it, and returns whether there was."""


class Subscription:
    """It is run, granted credit and cancelled as an Operation is."""

    def __init__(
        self,
        feeds: Feeds,
        request: protocol.Subscribe,
        send: Send,
        *,
        user: User = ANYONE,
        offer: Offer | None = None,
    ) -> None:
        options, self._lowered = clamp(user.limits, request.options or protocol.Options())
        self._feeds = feeds
        self._user = user
        self._request = request.model_copy(update={"options": options})
        self._outlet = EventStream(request.id, send, request.credit)
        self._offer = offer
        self._id = to_json(request.id)
        self._seen: Snapshot | None = None

    def grant(self, rows: int) -> None:
        self._outlet.grant(rows)

    def cancel(self) -> None:
        self._outlet.clock.cancel()

    async def run(self) -> None:
        began, last = anyio.current_time(), None
        try:
            with self._outlet.clock:
                last = await self._subscribe()
        except Exception as error:
            last = describe(error, self._request.text)
        if last is None:
            if not self._outlet.seq:
                await self._outlet.emit(protocol.Started(columns=[]))
            stats = protocol.Stats(seconds=round(anyio.current_time() - began, 3))
            last = protocol.Done(
                reason="cancelled", stats=stats, found=bool(self._seen and self._seen.found)
            )
        await self._outlet.emit(last)

    async def _subscribe(self) -> Setback:
        volatile = await self._start()
        with self._feeds.join(self._request, self._user, is_volatile=volatile) as feed:
            await feed.catch_up(await self._feeds.probe())
            return feed.setback or await self._follow(feed)

    async def _start(self) -> bool:
        """Return whether the query's rows can change while the data does not."""
        engine = self._feeds.engine
        functions = await learn_functions(self._request, engine.database)
        admitted = admit(self._request, engine.settings, functions)
        share = engine.scheduler.share(self._user.name)
        columns = await admitted.check(engine.database, share.exact)
        await self._outlet.emit(protocol.Started(columns=columns))
        for reason in self._lowered:
            await self._outlet.warn("limited", reason)
        return is_volatile(admitted.query.tokens)

    async def _follow(self, feed: Feed) -> Setback:
        """Nothing queues for a slow subscriber, who goes straight to the latest snapshot."""
        edition, self._seen, is_behind = feed.edition, feed.snapshot, False
        await self._send([*self._seen.events, protocol.Ready()])
        while True:
            await feed.wait(edition, None if is_behind else self._keep_up)
            await self._outlet.wait_for_credit()
            edition, setback = feed.edition, feed.setback
            changes, self._seen = feed.snapshot.changes_since(self._seen), feed.snapshot
            if is_behind and not setback and not changes:
                changes = [protocol.Diff(added=[], removed=[], complete=self._seen.complete)]
            await self._send(changes)
            if isinstance(setback, protocol.Error) and not setback.retryable:
                return setback
            if setback and (changes or not is_behind):
                await self._outlet.warn("stalled", _explain(setback))
            is_behind = setback is not None

    def _keep_up(self, latest: Snapshot) -> bool:
        outlet, frame = self._outlet, self._seen and latest.frame_since(self._seen)
        if not (frame and self._offer and (outlet.credit is None or outlet.credit > frame.rows)):
            return False
        if not self._offer(b'{%b,"id":%b,"seq":%d}' % (frame.fields, self._id, outlet.seq + 1)):
            return False
        outlet.seq += 1
        outlet.credit = outlet.credit and outlet.credit - frame.rows
        self._seen = latest
        return True

    async def _send(self, events: Iterable[protocol.Event]) -> None:
        for event in events:
            await self._outlet.relay(event)


def _explain(setback: Setback) -> str:
    cause = (
        setback.message if isinstance(setback, protocol.Error) else "The search ran out of time."
    )
    return f"{cause} The result may be out of date until the next diff."
