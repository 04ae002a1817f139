"""One Neo4j database, for reading."""

import logging
import math
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable, Hashable, Iterator, Mapping
from contextlib import asynccontextmanager
from typing import Any, TypeVar

import anyio
import neo4j
from anyio.streams.memory import MemoryObjectReceiveStream, MemoryObjectSendStream
from cachetools import TTLCache

from nearmatch.errors import NearmatchError, NotReadOnlyError, UnavailableError
from nearmatch.graph.driver import POOL_SIZE, create_driver, identity_of
from nearmatch.graph.failures import may_pass_at_once, syntax_error, translated
from nearmatch.graph.releases import check_release, name_as_written
from nearmatch.graph.rows import Allowance, LetGoError, Rows, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.graph.versions import Versions, bookmarks_of
from nearmatch.settings import Settings, without_password
from nearmatch.tasks import task_group

logger = logging.getLogger(__name__)

T = TypeVar("T")
Driver = neo4j.AsyncDriver

BATCH_SIZE = 1000
SHARED_CONNECTIONS = POOL_SIZE * 2 // 3

_LONGEST_REMEMBERED = 10_000
_EXPLAIN = "EXPLAIN "
_NOT_READS = ("LoadCSV", "Show", "Terminate")
"""Operators of queries that Neo4j calls read-only although they look beyond the graph."""

_TERMINATE = """
SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.nearmatch IN $tags
TERMINATE TRANSACTIONS id YIELD message RETURN message
"""


class Database:
    def __init__(
        self, driver: neo4j.AsyncDriver, settings: Settings, abandoned: MemoryObjectSendStream[str]
    ) -> None:
        self._driver = driver
        self._name = settings.neo4j_database
        self._impersonated = settings.neo4j_impersonate
        self._hold = settings.hold
        self._connections = anyio.Semaphore(SHARED_CONNECTIONS, fast_acquire=True)
        self._reserved: set[object] = set()
        self._address = without_password(settings.neo4j or "")
        self._abandoned = abandoned
        self._checked: TTLCache[Hashable, list[str]] = TTLCache(maxsize=1000, ttl=60)
        self._versions = Versions()
        self.identity = identity_of(settings)
        """Tells apart databases, and users who may see different parts of one."""

    async def verify(self) -> None:
        """Raise UnavailableError if it cannot be read, and SetupError if Neo4j is too old."""
        check_release(await _twice(self._agent), self._address)
        await self.version()

    async def version(self) -> str:
        """An opaque value that changes whenever anything is committed.

        It may name a commit that is still being applied. Only a read that is given the version
        is sure to see that commit, and whole.
        """
        return await _twice(self._version)

    async def check(self, text: str, params: Mapping[str, Any]) -> list[str]:
        """Have Neo4j plan a query, and return its columns. Raise unless it is a valid read."""
        key = text, *((name, type(value)) for name, value in params.items())
        if (columns := self._checked.get(key)) is None:
            columns = await _twice(lambda: self._check(text, params))
            if len(text) <= _LONGEST_REMEMBERED:
                self._checked[key] = columns
        return list(columns)

    @asynccontextmanager
    async def stream(
        self,
        text: str,
        params: Mapping[str, Any],
        *,
        version: str | None = None,
        allowance: Allowance | None = None,
        batch_size: int = BATCH_SIZE,
    ) -> AsyncIterator[Rows]:
        """Start a query on data no older than `version`. Leaving the block stops it in Neo4j."""
        rows = Rows(batch_size, allowance or Allowance(), self._hold)
        session = self._session(version, fetch_size=batch_size)

        async def run() -> None:
            async with self._connection(allowance and allowance.slots):
                await self._run(session, text, params, rows)

        async with task_group() as tasks:
            tasks.start_soon(run)
            yield rows
            tasks.cancel_scope.cancel()

    async def read(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        version: str | None = None,
        allowance: Allowance | None = None,
    ) -> list[Row]:
        """Return all the rows of a query that has few."""
        found: list[Row] = []
        async with self.stream(text, params or {}, version=version, allowance=allowance) as rows:
            while batch := await rows.take():
                found += batch
        return found

    @asynccontextmanager
    async def _connection(self, taker: object) -> AsyncIterator[None]:
        """Runs queue here, so that none fails for want of a connection. But each taker of slots
        may have one run outside the queue, so that others' paused streams cannot shut it out."""
        if taker in self._reserved:
            async with self._connections:
                yield
            return
        self._reserved.add(taker)
        try:
            yield
        finally:
            self._reserved.remove(taker)

    async def _agent(self) -> str:
        with translated(self._address):
            # Not our usual session, whose options a server that is too old would refuse.
            async with self._driver.session(
                database=self._name,
                impersonated_user=self._impersonated,
                default_access_mode=neo4j.READ_ACCESS,
            ) as session:
                return (await (await session.run("RETURN 1")).consume()).server.agent

    async def _version(self) -> str:
        with translated(self._address):
            async with self._session() as session:
                await (await session.begin_transaction()).commit()
                return await self._versions.after(session)

    async def _check(self, text: str, params: Mapping[str, Any]) -> list[str]:
        with translated(self._address):
            async with self._session() as session:
                try:
                    result = await session.run(_EXPLAIN + text, dict(params))
                    summary = await result.consume()
                except neo4j.exceptions.CypherSyntaxError as error:
                    raise syntax_error(error, text, _EXPLAIN) from error
        operators = _operators(summary.plan or {})
        if summary.query_type != "r" or any(name.startswith(_NOT_READS) for name in operators):
            raise NotReadOnlyError("Neo4j says that this query does more than read its graph.")
        columns = result.keys()
        return [name_as_written(column, text) for column in columns]

    async def _run(
        self, session: neo4j.AsyncSession, text: str, params: Mapping[str, Any], rows: Rows
    ) -> None:
        tag = uuid.uuid4().hex
        started = False

        async def start() -> neo4j.AsyncResult:
            nonlocal started
            started = True
            with translated(self._address):
                query = neo4j.Query(text, metadata={"nearmatch": tag})
                return await session.run(query, dict(params))

        try:
            with translated(self._address):
                # Not `execute_read`: its retries would repeat rows that were already sent.
                await rows.pump(lambda: _twice(start))
                rows.version = await self._versions.after(session)
            rows.finish(None)
        except (NearmatchError, TimedOutError, LetGoError) as failure:
            rows.finish(failure)
        finally:
            if started and not rows.paused:
                session.cancel()
                self._abandoned.send_nowait(tag)
            with anyio.move_on_after(1, shield=True):
                await session.close()

    async def _terminate_abandoned(self, tags: MemoryObjectReceiveStream[str]) -> None:
        """Dropping a connection does not oblige Neo4j to stop its query, so tell it to."""
        with tags, anyio.CancelScope(shield=True):
            async for tag in tags:
                waiting = tags.statistics().current_buffer_used
                batch = [tag, *(tags.receive_nowait() for _ in range(waiting))]
                try:
                    with anyio.move_on_after(5), translated(self._address):
                        async with self._session() as session:
                            await (await session.run(_TERMINATE, tags=batch)).consume()
                except NearmatchError as error:
                    logger.debug("Could not terminate abandoned transactions: %s", error)

    def _session(self, version: str | None = None, **config: Any) -> neo4j.AsyncSession:
        return self._driver.session(
            database=self._name,
            impersonated_user=self._impersonated,
            notifications_min_severity="OFF",
            default_access_mode=neo4j.READ_ACCESS,
            bookmarks=bookmarks_of(version),
            **config,
        )


@asynccontextmanager
async def open_database(
    settings: Settings, borrowed: Driver | None = None
) -> AsyncIterator[Database]:
    """It connects on first use. A driver that is borrowed is left open."""
    driver = borrowed or create_driver(settings)
    abandoned, tags = anyio.create_memory_object_stream[str](math.inf)
    database = Database(driver, settings, abandoned)
    try:
        async with task_group() as tasks:
            with abandoned:
                tasks.start_soon(database._terminate_abandoned, tags)
                yield database
    finally:
        if not borrowed:
            with anyio.move_on_after(5, shield=True):
                await driver.close()


async def _twice(ask: Callable[[], Awaitable[T]]) -> T:
    try:
        return await ask()
    except UnavailableError as error:
        if not may_pass_at_once(error):
            raise
        return await ask()


def _operators(plan: Mapping[str, Any]) -> Iterator[str]:
    waiting = [plan]
    while waiting:
        step = waiting.pop()
        waiting += step.get("children", ())
        yield step.get("operatorType", "")
