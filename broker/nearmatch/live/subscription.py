"""One subscriber: the result, and then each change to it, at the subscriber's own pace."""

from collections.abc import Iterable

import anyio

from nearmatch.cypher.probe import is_volatile
from nearmatch.evaluate.admission import admit, describe
from nearmatch.evaluate.outlet import Outlet, Send
from nearmatch.live.feeds import Feed, Feeds, Setback
from nearmatch_client import protocol


class Subscription:
    """It is run, granted credit and cancelled as an Operation is."""

    def __init__(self, feeds: Feeds, request: protocol.Subscribe, send: Send) -> None:
        self._feeds = feeds
        self._request = request
        self._outlet = Outlet(request.id, send, request.credit)
        self._has_started = False
        self._found = False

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
            last = describe(error, self._request)
        if last is None:
            if not self._has_started:
                await self._outlet.emit(protocol.Started(columns=[]))
            stats = protocol.Stats(seconds=round(anyio.current_time() - began, 3))
            last = protocol.Done(reason="cancelled", stats=stats, found=self._found)
        await self._outlet.emit(last)

    async def _subscribe(self) -> Setback:
        volatile = await self._start()
        with self._feeds.join(self._request, is_volatile=volatile) as feed:
            await feed.catch_up(await self._feeds.pulse.take())
            return feed.setback or await self._follow(feed)

    async def _start(self) -> bool:
        """Return whether the query's rows can change while the data does not."""
        engine = self._feeds.engine
        admitted = admit(self._request, engine.settings)
        columns = await admitted.check(engine.database)
        await anyio.lowlevel.checkpoint_if_cancelled()
        self._has_started = True
        await self._outlet.emit(protocol.Started(columns=columns))
        return is_volatile(admitted.query.tokens)

    async def _follow(self, feed: Feed) -> Setback:
        """Nothing queues for a slow subscriber, who goes straight to the latest snapshot."""
        changed, seen, is_behind = feed.changed, feed.snapshot, False
        await self._send([*seen.events, protocol.Ready()])
        while True:
            self._found = seen.found
            await changed.wait()
            await self._outlet.wait_for_credit()
            changed, latest, setback = feed.changed, feed.snapshot, feed.setback
            changes = latest.changes_since(seen)
            if is_behind and not setback and not changes:
                changes = [protocol.Diff(added=[], removed=[], complete=latest.complete)]
            await self._send(changes)
            if isinstance(setback, protocol.Error) and not setback.retryable:
                return setback
            if setback and (changes or not is_behind):
                await self._outlet.warn("stalled", _explain(setback))
            seen, is_behind = latest, setback is not None

    async def _send(self, events: Iterable[protocol.Event]) -> None:
        for event in events:
            await self._outlet.relay(event)


def _explain(setback: Setback) -> str:
    cause = (
        setback.message if isinstance(setback, protocol.Error) else "The search ran out of time."
    )
    return f"{cause} The result may be out of date until the next diff."
