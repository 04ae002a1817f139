"""One operation's use of Redis, which may be down."""

from collections.abc import Awaitable, Callable
from typing import Concatenate, ParamSpec, TypeVar

from nearmatch.engine.output.event_stream import EventStream
from nearmatch.store.connection import NoStoreError, Store, StoreUnavailableError

P = ParamSpec("P")
T = TypeVar("T")


class Cache:
    """After Redis fails once it is left alone, so that the failure costs its wait only once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._failure: StoreUnavailableError | None = None
        self._warned = False

    async def use(
        self, call: Callable[Concatenate[Store, P], Awaitable[T]], *args: P.args, **kwargs: P.kwargs
    ) -> T | None:
        """Call a function of the store. Return None if Redis is down."""
        try:
            return None if self._failure else await call(self._store, *args, **kwargs)
        except NoStoreError:
            return None
        except StoreUnavailableError as error:
            self._failure = error
            return None

    async def report(self, outlet: EventStream) -> None:
        """Warn, once, if Redis has failed."""
        if self._failure and not self._warned:
            self._warned = True
            message = f"{self._failure} The answers are the same, but nothing is cached."
            await outlet.warn("cache_unavailable", message)
