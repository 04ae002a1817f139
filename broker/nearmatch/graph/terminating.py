"""Terminate the transactions of abandoned runs, and watch until they are gone.

A dropped connection does not oblige Neo4j to stop a query, and a terminated one may compute on.

Each transaction has a tag to terminate it by. TERMINATE acts only on the server that gets it,
and is sent to every member of a cluster.
"""

import math
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

import anyio
import neo4j

from nearmatch.graph.members import Members, open_members
from nearmatch.runtime.background import surviving
from nearmatch.runtime.errors import UnavailableError
from nearmatch.runtime.tasks import for_each, task_group

TERMINATE = """
SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.nearmatch IN $tags
TERMINATE TRANSACTIONS id YIELD message RETURN metaData.nearmatch
"""
_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 1.0
"""Seconds between two looks at transactions that live on."""
_TIMEOUT = 5.0

Terminate = Callable[[neo4j.AsyncDriver, list[str]], Awaitable[list[str]]]
"""It runs TERMINATE on one server, and returns the tags of the transactions that it found."""


class Terminator:
    def __init__(self, driver: neo4j.AsyncDriver, terminate: Terminate) -> None:
        self._driver = driver
        self._terminate = terminate
        self._living: dict[str, Callable[[], None]] = {}
        self._has_news = anyio.Event()
        self._is_closing = False

    def add(self, tag: str, when_gone: Callable[[], None]) -> None:
        self._living[tag] = when_gone
        self._has_news.set()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Work until the block is left, and then terminate once more whatever is left."""
        async with task_group() as tasks:
            tasks.start_soon(self._run)
            try:
                yield
            finally:
                self._is_closing = True
                self._has_news.set()

    async def _run(self) -> None:
        pause, is_last = _FIRST_PAUSE, False
        with anyio.CancelScope(shield=True):
            async with open_members(self._driver) as members:
                while not is_last:
                    with anyio.move_on_after(pause if self._living else math.inf) as wait:
                        await self._has_news.wait()
                    pause = (
                        min(2 * pause, _LONGEST_PAUSE) if wait.cancelled_caught else _FIRST_PAUSE
                    )
                    self._has_news, is_last = anyio.Event(), self._is_closing
                    tags, living = list(self._living), set[str]()
                    if tags:
                        with surviving("terminate"):
                            living = await self._tell_all(members, tags)
                    for tag in set(tags) - living:
                        self._living.pop(tag)()

    async def _tell_all(self, members: Members, tags: list[str]) -> set[str]:
        """Return the tags that may live on. TERMINATE acts only on the server that gets it."""
        living: set[str] = set()

        async def tell(driver: neo4j.AsyncDriver) -> None:
            try:
                with anyio.fail_after(_TIMEOUT):
                    living.update(await self._terminate(driver, tags))
            except TimeoutError:
                living.update(tags)  # A server that is too busy to answer needs no more work.
            except UnavailableError:
                pass  # One that cannot be reached runs nothing that a slot could hold up.

        drivers = await members.drivers()
        await for_each(drivers, tell, workers=len(drivers))
        return living
