"""Limit the transactions that a process has open, since each holds one of Bolt's threads."""

from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field

import anyio


@dataclass(eq=False)
class _Claim:
    owner: object
    granted: anyio.Event = field(default_factory=anyio.Event)


class Connections:
    """A queue for connections, so that no run fails for want of a connection or a thread.

    The last quarter is kept for owners who hold none, so that one user cannot shut out another.
    While anyone waits, paused runs give up their connections, the longest paused first.
    """

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._shared = limit - limit // 4
        self._held = Counter[object]()
        self._waiting: list[_Claim] = []
        self._paused: dict[_Claim, anyio.CancelScope] = {}
        self._giving_way: set[_Claim] = set()

    @asynccontextmanager
    async def acquire(self, owner: object) -> AsyncIterator["Lease"]:
        self._waiting.append(claim := _Claim(owner))
        self._dispatch()
        try:
            if not claim.granted.is_set():
                await claim.granted.wait()
            yield Lease(self, claim)
        finally:
            if claim.granted.is_set():
                self._held -= Counter([owner])
            else:
                self._waiting.remove(claim)
            self._giving_way.discard(claim)
            self._dispatch()

    def _dispatch(self) -> None:
        total = self._held.total()
        for claim in list(self._waiting):
            if total >= self.limit:
                break
            if total < self._shared or claim.owner not in self._held:
                self._waiting.remove(claim)
                self._held[claim.owner] += 1
                total += 1
                claim.granted.set()
        while self._paused and len(self._giving_way) < len(self._waiting):
            longest = next(iter(self._paused))
            self._paused.pop(longest).cancel()
            self._giving_way.add(longest)


@dataclass(frozen=True)
class Lease:
    """One run's hold on a connection."""

    _connections: Connections
    _claim: _Claim

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Cancel the block if another run needs the connection. The run must then end soon."""
        connections = self._connections
        connections._paused[self._claim] = scope = anyio.CancelScope()
        connections._dispatch()
        try:
            with scope:
                yield
        finally:
            connections._paused.pop(self._claim, None)
            if not scope.cancelled_caught:  # It goes on, so if it was chosen, another must be.
                connections._giving_way.discard(self._claim)
                connections._dispatch()
