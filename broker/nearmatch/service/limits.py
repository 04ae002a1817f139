"""Hold users to their limits: on how much they run at once, and on what a request may ask."""

import math
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

from nearmatch.config.users import Limits, User
from nearmatch.rules.costs import discount
from nearmatch.runtime.errors import OverloadedError, UnavailableError
from nearmatch.store.connection import Store
from nearmatch.store.rates import Rates
from nearmatch_client import protocol

Release = Callable[[], None]
Asked = TypeVar("Asked", protocol.Query, protocol.Subscribe, protocol.Why)


class Gate:
    """Refuses new work that a user's limits or the broker's load leave no room for.

    It never stops work that it has let in.
    """

    def __init__(self, store: Store, capacity: float) -> None:
        self._rates = Rates(store)
        self._capacity = capacity
        self._connections = Counter[str]()
        self._operations = Counter[str]()
        self._searches = 0
        self.is_draining = False

    def connect(self, user: User) -> Release:
        """Count a connection until it is released. Raise if there is no room for it."""
        return _take(self._connections, user.name, user.limits.connections, "connections")

    async def start(self, user: User, *, is_search: bool) -> Release:
        """Count an operation until it is released. Raise if there is no room for it.

        Subscriptions share their work, so only searches count against the capacity.
        """
        rate = user.limits.rate
        if rate < math.inf and (wait := await self._rates.spend(user.name, rate)):
            message = f"You have reached your limit of {rate:g} operations a minute."
            raise OverloadedError(message, retry_after=round(wait + 0.0005, 3))
        if self.is_draining:
            raise UnavailableError("This broker is stopping. Connect again.", retry_after=0.5)
        if is_search and self._searches >= self._capacity:
            raise OverloadedError("The broker is at its capacity. Try again.", retry_after=1)
        release = _take(self._operations, user.name, user.limits.operations, "operations")
        if not is_search:
            return release
        self._searches += 1

        def release_search() -> None:
            release()
            self._searches -= 1

        return release_search


def clamp(request: Asked, limits: Limits) -> tuple[Asked, list[str]]:
    """Return the request with its options held to the limits, and a warning for each lowered."""
    options, lowered, warnings = request.options or protocol.Options(), {}, []
    factor = discount(options.profile, options.costs)
    # Otherwise cheap edits would reach, under the limit, what the limit is there to prevent.
    if options.max_cost > (most := round(limits.max_cost * factor, 9)):
        lowered["max_cost"] = most
        why = "" if factor == 1 else f" It is {limits.max_cost:g} with edits at their usual costs."
        warnings.append(f"The search stops at cost {most:g}, which is your limit.{why}")
    if options.timeout > limits.timeout:
        lowered["timeout"] = limits.timeout
        if "timeout" in options.model_fields_set:
            warnings.append(f"The search has {limits.timeout:g} s, which is your limit.")
    return request.model_copy(update={"options": options.model_copy(update=lowered)}), warnings


def _take(counts: Counter[str], name: str, most: float, things: str) -> Release:
    if counts[name] + 1 > most:
        message = f"You have reached your limit of {most:g} {things} at once."
        raise OverloadedError(message, retry_after=1)
    counts[name] += 1

    def release() -> None:
        counts[name] -= 1
        if not counts[name]:
            del counts[name]

    return release
