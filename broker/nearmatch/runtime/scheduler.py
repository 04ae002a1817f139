"""Share Neo4j and the event loop fairly between users.

A slot is the right to have Neo4j work on one rewrite. A slice is a few milliseconds of the event
loop, which a long computation takes between two pauses.

All of one user's long computations share a slice of 5 ms. While a lighter user is active, they rest
after each. Python's full garbage collection cannot give way, and so may hold up others for longer.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count
from weakref import WeakValueDictionary

import anyio

from nearmatch.runtime.tasks import TIME_SLICE

_ACTIVE_WINDOW = 1.0
"""Seconds after a request for which its user still counts as competing for slots."""
_REST = 3
"""If a lighter user is active, a computation rests for this many times as long as its slice."""


class Scheduler:
    """Grants slots in turn. A user who holds none never waits for those of one other user."""

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._shares: WeakValueDictionary[str, Share] = WeakValueDictionary()
        self._active: dict[Share, float] = {}
        """The time at which each user last asked for something."""
        self._grants = count(1)
        self.held = 0
        self.exact = 0
        """How many exact queries Neo4j is working on."""

    def share(self, user: str) -> "Share":
        share = self._shares.setdefault(user, Share(self))
        self.mark_active(share)
        return share

    @property
    def waiting(self) -> int:
        return sum(len(share.waiting) for share in self._active)

    def mark_active(self, share: "Share") -> None:
        self._active[share] = anyio.current_time()

    def dispatch(self) -> None:
        """Grant the free slots, first to whoever holds the fewest, then to the longest unserved."""
        active = list(self._contenders())
        while wanting := [share for share in active if share.waiting]:
            share = min(wanting, key=lambda share: (share.held, share.last_grant))
            if not self._may_grant(share, len(active)):
                return
            share.held += 1
            self.held += 1
            share.waiting.popleft().set()
            share.last_grant = next(self._grants)

    def has_lighter_contender(self, share: "Share") -> bool:
        return any(o is not share and o.load < share.load for o in self._contenders())

    def _may_grant(self, share: "Share", contenders: int) -> bool:
        if not share.held:
            return self.held < 2 * self._slots
        return share.held < self._slots // contenders and self.held + self.exact < self._slots

    def _contenders(self) -> Iterator["Share"]:
        since = anyio.current_time() - _ACTIVE_WINDOW
        for share, asked in list(self._active.items()):
            if asked > since or share.held or share.waiting:
                yield share
            else:
                del self._active[share]


class Share:
    """One user's share. Enter it to hold a slot, or enter `exact` to run the user's own query."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._turn = anyio.Lock(fast_acquire=True)
        self._load, self._load_at = 0.0, 0.0
        self._slice_began = -math.inf
        self.exact = _ExactSlot(scheduler)
        self.held = 0
        self.last_grant = 0
        self.waiting: deque[anyio.Event] = deque()

    @property
    def load(self) -> float:
        """The seconds of the user's recent slices. Each counts for less as it ages."""
        return self._load * math.exp((self._load_at - anyio.current_time()) / _ACTIVE_WINDOW)

    async def pause(self) -> None:
        """End a slice. However many computations a user has, they get one slice at a time."""
        # Any time beyond one slice was spent waiting, and not computing.
        seconds = min(time.monotonic() - self._slice_began, TIME_SLICE)
        self._load, self._load_at = self.load + seconds, anyio.current_time()
        self._scheduler.mark_active(self)
        async with self._turn:
            await anyio.sleep(_REST * seconds if self._scheduler.has_lighter_contender(self) else 0)
        self._slice_began = time.monotonic()

    async def __aenter__(self) -> None:
        self.waiting.append(granted := anyio.Event())
        self._scheduler.mark_active(self)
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
        self._release()

    def keep(self) -> Callable[[], None]:
        """Keep a slot that is held beyond its block, until the function returned is called."""
        self.held += 1
        self._scheduler.held += 1
        return self._release

    def _release(self) -> None:
        self.held -= 1
        self._scheduler.held -= 1
        self._scheduler.dispatch()


class _ExactSlot:
    """Counts a running exact query, which never waits but leaves one slot fewer for rewrites."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler

    async def __aenter__(self) -> None:
        self._scheduler.exact += 1

    async def __aexit__(self, *_: object) -> None:
        self._release()

    def keep(self) -> Callable[[], None]:
        self._scheduler.exact += 1
        return self._release

    def _release(self) -> None:
        self._scheduler.exact -= 1
        self._scheduler.dispatch()
