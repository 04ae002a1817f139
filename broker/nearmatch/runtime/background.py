"""Keep a failure of work in the background from ending the process, and with it every client."""

import logging
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

import anyio

from nearmatch.runtime.errors import NearmatchError

logger = logging.getLogger(__name__)

_RESTART_DELAY = 1.0

failures = Counter[str]()
"""How often each task has failed, since the metrics last took these counts."""


@contextmanager
def surviving(task: str) -> Iterator[None]:
    """Log and count any failure of the block, and go on after it."""
    try:
        yield
    except Exception as error:
        note_failure(task, error)


async def keep_running(task: str, work: Callable[[], Awaitable[None]]) -> None:
    """Await `work`, and start it again whenever it fails."""
    while True:
        with surviving(task):
            return await work()
        await anyio.sleep(_RESTART_DELAY)


def note_failure(task: str, error: Exception) -> None:
    failures[task] += 1
    is_foreseen = isinstance(error, NearmatchError)
    logger.log(
        logging.WARNING if is_foreseen else logging.ERROR,
        "The background task `%s` failed, and will be tried again: %s",
        task,
        error,
        exc_info=None if is_foreseen else error,
    )
