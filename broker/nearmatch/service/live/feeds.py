"""One evaluation for all equal subscriptions, repeated whenever its result may have changed."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

import anyio
from anyio.abc import TaskGroup

from nearmatch.cypher.parser import parse
from nearmatch.cypher.volatility import is_volatile
from nearmatch.engine.engine import Engine
from nearmatch.engine.output.event_stream import error_event
from nearmatch.engine.request import AdmittedRequest
from nearmatch.graph.versions import PRIVILEGES_INTERVAL, Version
from nearmatch.runtime.background import failures, keep_running, note_failure, surviving
from nearmatch.runtime.errors import NearmatchError, UnavailableError
from nearmatch.runtime.tasks import paced, task_group
from nearmatch.service.live.backlog import Backlog
from nearmatch.service.live.evaluations import Basis, evaluate_or_adopt
from nearmatch.service.live.rechecks import Recheck
from nearmatch.service.live.result_sets import ResultSet
from nearmatch_client import protocol

_SUMMARY_TIMEOUT = 1.0
_MAX_RETRY_INTERVALS = 32
"""A result that keeps failing on the same data is tried again at most this many intervals apart."""
_CLOCK_SLACK = 0.005
"""Seconds by which the event loop may end a sleep early."""

Failure = protocol.Error | protocol.Done
"""How an evaluation ended that gave no whole result: it failed, or ran out of time."""
KeepUp = Callable[[ResultSet], bool]
"""It updates an idle subscriber, if that needs no wait. Waking their task would cost more."""


class Feed:
    """Keeps one query's result current, in rounds. The next round meets all writes during one.

    While its user's feeds are behind, it first rechecks its answer. If that is the same, the round
    is deferred, so that those whose answers have changed go first.
    """

    def __init__(
        self,
        engine: Engine,
        request: protocol.Query,
        admitted: AdmittedRequest,
        user: str,
        backlog: Backlog,
        *,
        keeps_order: bool,
    ) -> None:
        """Its work counts against the share and the `backlog` of `user`."""
        self._user = user
        self._engine = engine
        self.request = request
        self._backlog = backlog
        self._admitted = admitted
        self._is_volatile = admitted.is_volatile
        """Whether the query, or its fix, may give other rows while the data stays the same."""
        self._recheck = Recheck(engine, admitted, user)
        self._rechecked: str | None = None
        self._deferred = anyio.Event()
        self._working = anyio.Lock(fast_acquire=True)
        self._noticed: str | NearmatchError = ""
        self._basis: Basis | None = None
        self._failed_notices = 0
        """For how many intervals it has been failing on the version that it has noticed."""
        self._due = anyio.Event()
        self._next_round: anyio.Event | None = None
        """Someone who has just subscribed waits for it."""
        self.scope = anyio.CancelScope()
        self.subscribers = 0
        self.keeps_order = keeps_order
        self.result_set = ResultSet(keeps_order)
        self.failure: Failure | None = None
        """Why the result set is behind the data, while it is known to be."""
        self.generation = 0
        """It goes up whenever there is anything to tell."""
        self._idle: dict[asyncio.Future[None], KeepUp | None] = {}
        """A future takes a tenth of the memory of an event, and each subscriber has one."""

    @property
    def privileges(self) -> str | None:
        """The state of the privileges under which the result set was read, once there is one."""
        return self._basis.privileges if self._basis else None

    async def wait(self, generation: int, keep_up: KeepUp | None) -> None:
        """Return when there is news since `generation` that `keep_up` has not dealt with."""
        if generation == self.generation:
            self._idle[woken := asyncio.get_running_loop().create_future()] = keep_up
            try:
                await woken
            finally:
                self._idle.pop(woken, None)

    def notice(self, version: str | NearmatchError) -> None:
        """Learn the version at the end of an interval, and start a round if one is due."""
        is_new, self._noticed = version != self._noticed, version
        self._failed_notices = 0 if is_new or not self.failure else self._failed_notices + 1
        is_current = isinstance(version, str) and self._basis == Basis(version)
        if self.failure:
            is_due = _is_time_to_retry(self._failed_notices)
        else:
            is_due = self._is_volatile or not is_current
        if is_due:
            self._due.set()

    async def catch_up(self, version: str | NearmatchError) -> None:
        """Return when the result set is no older than `version`, or there is a failure."""
        self._noticed = version
        self._next_round = ended = self._next_round or anyio.Event()
        self._due.set()
        await ended.wait()

    async def run(self) -> None:
        with self.scope:
            async with task_group() as tasks:
                tasks.start_soon(self._run_deferred)
                await self._run_urgent()

    async def _run_urgent(self) -> None:
        while True:
            await self._due.wait()
            async with self._backlog.urgent, self._working:
                self._due, awaited, self._next_round = anyio.Event(), self._next_round, None
                with surviving("feed"):
                    if not awaited and await self._can_wait():
                        self._deferred.set()
                    else:
                        await self._round(is_awaited=awaited is not None)
            if awaited:
                awaited.set()

    async def _run_deferred(self) -> None:
        while True:
            await self._deferred.wait()
            async with self._backlog.deferred, self._working:
                self._deferred = anyio.Event()
                with surviving("feed"):
                    await self._round(is_awaited=False)

    async def _can_wait(self) -> bool:
        """Whether others are waiting, and a new write has left the answer as it was."""
        version = self._noticed
        if not (self._backlog.is_behind and isinstance(version, str)) or self.failure:
            return False
        is_new = version not in (self._rechecked, self._basis and self._basis.version)
        if not is_new or Version.parse(version).privileges != self.privileges:
            return False
        self._rechecked = version
        return await self._recheck.has_same_answer(self.result_set)

    async def _round(self, *, is_awaited: bool) -> None:
        try:
            await self._bring_up_to_date(is_awaited=is_awaited)
        except Exception as error:
            if not isinstance(error, NearmatchError):
                failures["feed"] += 1  # `error_event` logs it.
            await self._publish(self.result_set, error_event(error, self.request.text))

    async def _bring_up_to_date(self, *, is_awaited: bool) -> None:
        if isinstance(version := self._noticed, NearmatchError):
            raise version.with_traceback(None)
        basis = await self._basis_at(version)
        if basis == self._basis:
            await self._publish(self.result_set, None)
            return
        result = await evaluate_or_adopt(
            self._engine, self.request, self._user, basis, shown=None if is_awaited else self._basis
        )
        match result.events[-1]:
            case protocol.Error() | protocol.Done(reason="timeout") as failure:
                await self._publish(self.result_set, failure)
            case _:
                await self._publish(await self.result_set.next(result.events), None)
                self._is_volatile = self._admitted.is_volatile or self._has_volatile_fix()
                self._basis = result.basis

    async def _basis_at(self, version: str) -> Basis:
        is_provisional = False
        if self._admitted.options.profile != "paper":
            summary = await self._engine.summaries.get(version, max_wait=_SUMMARY_TIMEOUT)
            is_provisional = summary.version is None
        return Basis(version, is_provisional, time.time() if self._is_volatile else None)

    def _has_volatile_fix(self) -> bool:
        """A fix may read the clock where the query did not, as `date()` for `CURRENT_DATE`."""
        fix = self.result_set.assessment and self.result_set.assessment.fix
        return bool(fix and is_volatile(parse(fix.cypher, self._admitted.query.functions)))

    async def _publish(self, result_set: ResultSet, failure: Failure | None) -> None:
        is_news = result_set.changes_since(self.result_set) or failure or self.failure
        self.result_set, self.failure = result_set, failure
        if is_news:
            self.generation += 1
            async for woken, keep_up in paced(list(self._idle.items())):
                if not woken.done() and (failure or not (keep_up and keep_up(result_set))):
                    woken.set_result(None)


class Feeds:
    def __init__(self, engine: Engine, tasks: TaskGroup) -> None:
        self.engine = engine
        self._tasks = tasks
        self._feeds: dict[tuple[str, bool], Feed] = {}
        self._backlogs: WeakValueDictionary[str, Backlog] = WeakValueDictionary()

    def join(self, request: protocol.Subscribe, admitted: AdmittedRequest, user: str) -> Feed:
        """Subscribe to the request's feed, which lasts until its last subscriber leaves."""
        params, options = dict(sorted((request.params or {}).items())), request.options
        query = protocol.Query(
            id="live",
            text=request.text,
            language=request.language,
            params=params,
            options=options or protocol.Options(),
        )
        keeps_order = bool(request.keep_order)
        if (key := _key(query, keeps_order)) not in self._feeds:
            backlog = self._backlogs.setdefault(user, Backlog(self.engine.settings.slots))
            self._feeds[key] = Feed(
                self.engine, query, admitted, user, backlog, keeps_order=keeps_order
            )
            self._tasks.start_soon(self._feeds[key].run)
        self._feeds[key].subscribers += 1
        return self._feeds[key]

    def leave(self, feed: Feed) -> None:
        feed.subscribers -= 1
        if not feed.subscribers:
            self._feeds.pop(_key(feed.request, feed.keeps_order)).scope.cancel()

    async def probe(self) -> str | NearmatchError:
        """Return the data version, or why there is none."""
        try:
            return await self.engine.database.version()
        except NearmatchError as error:
            return error
        except Exception as error:
            note_failure("version", error)
            return UnavailableError("The data version cannot be read. The broker's log says why.")

    async def poll(self) -> None:
        """Tell the feeds the version once an interval, and sooner if the privileges change."""
        interval, versions = self.engine.settings.interval, self.engine.database.versions
        due = anyio.current_time() + interval
        while True:
            await anyio.sleep(min(due - anyio.current_time(), PRIVILEGES_INTERVAL))
            is_due = anyio.current_time() >= due - _CLOCK_SLACK
            if self._feeds:
                version = await self.probe()
                for backlog in self._backlogs.values() if is_due else ():
                    backlog.end_interval()
                for feed in self._feeds.values():
                    if is_due or feed.privileges not in (None, versions.last_privileges):
                        feed.notice(version)
            if is_due:
                due = anyio.current_time() + interval


def _is_time_to_retry(intervals: int) -> bool:
    """Whether to try again after so many intervals. Each wait is twice as long as the last."""
    return intervals.bit_count() == 1 or intervals % _MAX_RETRY_INTERVALS == 0


def _key(query: protocol.Query, keeps_order: bool) -> tuple[str, bool]:
    return query.model_dump_json(), keeps_order


@asynccontextmanager
async def open_feeds(engine: Engine) -> AsyncIterator[Feeds]:
    async with task_group() as tasks:
        feeds = Feeds(engine, tasks)
        tasks.start_soon(keep_running, "version", feeds.poll)
        yield feeds
        tasks.cancel_scope.cancel()
