"""An event loop on a thread of its own, for the sync client."""

import atexit
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import AbstractAsyncContextManager, ExitStack, contextmanager, suppress
from typing import Any, Generic, TypeVar

from anyio.from_thread import start_blocking_portal

from nearmatch_client.errors import BrokerUnreachableError

S = TypeVar("S")
T = TypeVar("T")


class Background(Generic[S]):
    """Keeps an async context open on its own loop, until `close` or the interpreter's exit."""

    def __init__(self, opening: AbstractAsyncContextManager[S]) -> None:
        self._is_closed = False
        with ExitStack() as stack:
            self._portal = stack.enter_context(start_blocking_portal())
            # Blocks that were never left would keep the loop alive.
            stack.callback(self._portal.call, self._portal.stop, True)
            self.source = stack.enter_context(self._portal.wrap_async_context_manager(opening))
            self._held = stack.pop_all()
        # After the exit handlers, the interpreter freezes the thread that closing waits for.
        atexit.register(self.close)

    def close(self) -> None:
        self._is_closed = True
        atexit.unregister(self.close)
        self._held.close()

    def call(self, function: Callable[..., Awaitable[T]], *args: Any) -> T:
        with self._while_open():
            return self._portal.call(function, *args)

    @contextmanager
    def entered(self, opening: AbstractAsyncContextManager[T]) -> Iterator[T]:
        block = self._portal.wrap_async_context_manager(opening)
        with self._while_open():
            value = block.__enter__()
        try:
            yield value
        finally:
            with suppress(BrokerUnreachableError), self._while_open():
                block.__exit__(None, None, None)

    @contextmanager
    def _while_open(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, CancelledError):
            if not self._is_closed:
                raise
            raise BrokerUnreachableError("The connection to the broker has been closed.") from None
