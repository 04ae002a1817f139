"""Share Neo4j's slots and the event loop between users."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import count
from weakref import WeakValueDictionary

import anyio

_RECENT = 1.0
"""Seconds for which a user who has asked for anything is expected to ask for more."""
_REST = 0.015
"""Seconds for which a user's long computations stand back for a lighter user, after each slice."""


class Scheduler:
    """Users take turns, and one who holds no slot never waits for those of a single other."""

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._shares: WeakValueDictionary[str, Share] = WeakValueDictionary()
        self._active: dict[Share, float] = {}
        """When each last asked for something."""
        self._grants = count(1)
        self.held = 0
        self.exact = 0
        """How many exact queries Neo4j is working on."""

    def share(self, user: str) -> "Share":
        share = self._shares.setdefault(user, Share(self))
        self.notice(share)
        return share

    @property
    def waiting(self) -> int:
        return sum(len(share.waiting) for share in self._active)

    def notice(self, share: "Share") -> None:
        self._active[share] = anyio.current_time()

    def dispatch(self) -> None:
        active = list(self._contenders())
        while wanting := [share for share in active if share.waiting]:
            share = min(wanting, key=lambda share: (share.held, share.last_grant))
            if not self._has_room_for(share, len(active)):
                return
            share.held += 1
            self.held += 1
            share.waiting.popleft().set()
            share.last_grant = next(self._grants)

    def has_lighter_rival(self, share: "Share") -> bool:
        return any(o is not share and o.effort < share.effort for o in self._contenders())

    def _has_room_for(self, share: "Share", contenders: int) -> bool:
        if not share.held:
            return self.held < 2 * self._slots
        return share.held < self._slots // contenders and self.held + self.exact < self._slots

    def _contenders(self) -> Iterator["Share"]:
        since = anyio.current_time() - _RECENT
        for share, asked in list(self._active.items()):
            if asked > since or share.held or share.waiting:
                yield share
            else:
                del self._active[share]


class Share:
    """One user's part. Enter it to hold a slot, and `exact` to run the user's own query."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._turn = anyio.Lock(fast_acquire=True)
        self._effort, self._effort_at = 0.0, 0.0
        self.exact = _Exact(scheduler)
        self.held = 0
        self.last_grant = 0
        self.waiting: deque[anyio.Event] = deque()

    @property
    def effort(self) -> float:
        """The slices of the event loop that it has had of late."""
        return self._effort * math.exp((self._effort_at - anyio.current_time()) / _RECENT)

    async def pause(self) -> None:
        """End a slice. However many computations a user has, they get one slice at a time."""
        self._effort, self._effort_at = self.effort + 1, anyio.current_time()
        self._scheduler.notice(self)
        async with self._turn:
            await anyio.sleep(_REST if self._scheduler.has_lighter_rival(self) else 0)

    async def __aenter__(self) -> None:
        self.waiting.append(granted := anyio.Event())
        self._scheduler.notice(self)
        self._scheduler.dispatch()
        try:
            await granted.wait()
        except BaseException:
            if granted.is_set():
                await self.__aexit__()
            else:
                self.waiting.remove(granted)
            raise

    async def __aexit__(self, *_: object) -> None:
        self.held -= 1
        self._scheduler.held -= 1
        self._scheduler.dispatch()


class _Exact:
    """An exact query never waits, and while it runs there is one slot less for rewrites."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler

    async def __aenter__(self) -> None:
        self._scheduler.exact += 1

    async def __aexit__(self, *_: object) -> None:
        self._scheduler.exact -= 1
        self._scheduler.dispatch()
