"""Two shapes of structured concurrency."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from typing import TypeVar

import anyio
from anyio.abc import TaskGroup

T = TypeVar("T")


@asynccontextmanager
async def task_group() -> AsyncIterator[TaskGroup]:
    """A task group that raises its first failure as it is, so that `except` can name it."""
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
