"""Refuse new work that a user's limits or the broker's load leave no room for."""

import math
from collections import Counter
from collections.abc import Callable

from nearmatch.config.users import User
from nearmatch.runtime.errors import OverloadedError, UnavailableError
from nearmatch.store.connection import Store
from nearmatch.store.rates import Rates

Leave = Callable[[], None]


class Gate:
    """Whatever it has let in is never put out again."""

    def __init__(self, store: Store, capacity: int) -> None:
        self._rates = Rates(store)
        self._capacity = capacity
        self._connections = Counter[str]()
        self._operations = Counter[str]()
        self._searches = 0
        self.is_draining = False

    def connect(self, user: User) -> Leave:
        return _take(self._connections, user.name, user.limits.connections, "connections")

    async def start(self, user: User, *, is_search: bool) -> Leave:
        """Subscriptions share their work, so only searches count against the capacity."""
        rate = user.limits.rate
        if rate < math.inf and (wait := await self._rates.spend(user.name, rate)):
            message = f"You have reached your limit of {rate:g} operations a minute."
            raise OverloadedError(message, retry_after=round(wait + 0.0005, 3))
        if self.is_draining:
            raise UnavailableError("This broker is stopping. Connect again.", retry_after=0.5)
        if is_search and self._searches >= self._capacity:
            raise OverloadedError("The broker is at its capacity. Try again.", retry_after=1)
        release = _take(self._operations, user.name, user.limits.operations, "operations")
        self._searches += is_search

        def leave() -> None:
            release()
            self._searches -= is_search

        return leave


def _take(counts: Counter[str], name: str, most: float, things: str) -> Leave:
    if counts[name] + 1 > most:
        message = f"You have reached your limit of {most:g} {things} at once."
        raise OverloadedError(message, retry_after=1)
    counts[name] += 1

    def release() -> None:
        counts[name] -= 1
        if not counts[name]:
            del counts[name]

    return release
