"""Structured concurrency: task groups, worker pools, paced loops and single-flight calls."""

import time
from collections.abc import AsyncIterator, Awaitable, Callable, Hashable, Iterable
from contextlib import asynccontextmanager
from contextvars import ContextVar
from typing import Any, Generic, Self, TypeVar, cast

import anyio
from anyio.abc import TaskGroup

T = TypeVar("T")

TIME_SLICE = 0.005
"""Seconds for which a long computation may hold the event loop."""

pause: ContextVar[Callable[[], Awaitable[None]]] = ContextVar(
    "pause", default=anyio.lowlevel.checkpoint
)
"""What `paced` awaits between two slices, in this task and those that it starts."""


@asynccontextmanager
async def task_group() -> AsyncIterator[TaskGroup]:
    """Open a task group that raises its first failure unwrapped, so that `except` can name it."""
    try:
        async with anyio.create_task_group() as tasks:
            yield tasks
    except BaseExceptionGroup as group:
        failure = group.exceptions[0]
        raise failure from failure.__cause__


async def for_each(
    items: Iterable[T], work: Callable[[T], Awaitable[None]], *, workers: int
) -> None:
    """Start on the items in order, at most `workers` at a time, and return when all are done."""
    queue = iter(items)

    async def worker() -> None:
        for item in queue:
            await work(item)

    async with task_group() as tasks:
        for _ in range(workers):
            tasks.start_soon(worker)


class paced(Generic[T]):  # noqa: N801 (used like a function)
    """Iterate in an `async for`, and let other tasks run every few milliseconds."""

    def __init__(self, items: Iterable[T]) -> None:
        self._items = iter(items)
        self._next_pause = time.monotonic() + TIME_SLICE

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> T:
        if time.monotonic() > self._next_pause:
            await pause.get()()
            self._next_pause = time.monotonic() + TIME_SLICE
        for item in self._items:
            return item
        raise StopAsyncIteration


class SingleFlight:
    """Does a piece of work once for all the callers who ask for it while it is under way."""

    def __init__(self) -> None:
        self._in_flight: dict[Hashable, tuple[anyio.Event, list[Any]]] = {}

    async def share(self, key: Hashable | None, work: Callable[[], Awaitable[T]]) -> T:
        """Return the result of `work`, or of the call with the same key that is under way.

        Work without a key is not shared. If a call fails or is cancelled, a waiting one takes over.
        """
        if key is None:
            return await work()
        while key in self._in_flight:
            finished, outcome = self._in_flight[key]
            await finished.wait()
            if outcome:
                return cast("T", outcome[0])
        finished, outcome = self._in_flight[key] = anyio.Event(), []
        try:
            outcome.append(await work())
            return cast("T", outcome[0])
        finally:
            del self._in_flight[key]
            finished.set()
