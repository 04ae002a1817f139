"""One Neo4j database, for reading."""

import logging
import uuid
from collections.abc import (
    AsyncIterator,
    Awaitable,
    Callable,
    Collection,
    Hashable,
    Mapping,
    Sequence,
)
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, TypeVar

import anyio
import neo4j
from cachetools import TTLCache

from nearmatch.config.settings import Settings, without_password
from nearmatch.cypher.input.allow_list import AllowList
from nearmatch.graph.bookmarks import Bookmarks, normalise
from nearmatch.graph.connections import Connections, Lease
from nearmatch.graph.driver import create_driver, identity_of
from nearmatch.graph.failures import (
    is_of_community_edition,
    is_worth_retrying,
    syntax_error,
    translated,
)
from nearmatch.graph.functions import FunctionCatalogue
from nearmatch.graph.history import count_unknown_names, query_naming
from nearmatch.graph.internals import fallbacks
from nearmatch.graph.privileges import PRIVILEGES, restrict_reads
from nearmatch.graph.releases import check_release, name_as_written
from nearmatch.graph.review import ExplainResult, review
from nearmatch.graph.rows import Budget, LetGoError, Rows, TimedOutError
from nearmatch.graph.terminating import TERMINATE, Terminator
from nearmatch.graph.threaded import ThreadedDriver
from nearmatch.graph.values import Row
from nearmatch.graph.versions import Version, Versions
from nearmatch.runtime.errors import (
    InvalidRequestError,
    NearmatchError,
    QueryFailedError,
    UnavailableError,
)
from nearmatch.runtime.tasks import SingleFlight, task_group
from nearmatch.schema.summary import SchemaName

logger = logging.getLogger(__name__)

T = TypeVar("T")
Driver = neo4j.AsyncDriver

BATCH_SIZE = 1000

_MAX_CACHED_LENGTH = 10_000
_EXPLAIN = "EXPLAIN "


class Database:
    def __init__(
        self,
        driver: Driver,
        settings: Settings,
        connections: Connections,
    ) -> None:
        self._driver = driver
        self._name = settings.neo4j_database
        self._impersonated = settings.neo4j_impersonate
        self._hold = settings.hold
        self._allow = settings.allow
        self._connections = connections
        self._address = without_password(settings.neo4j or "")
        self.terminator = Terminator(driver, self._terminate)
        self._checked: TTLCache[Hashable, list[str]] = TTLCache(maxsize=1000, ttl=60)
        self._checking = SingleFlight()
        self._is_restricted: tuple[str, bool] | None = None
        """The state of the privileges, and whether reads are restricted under it."""
        self.versions = Versions(self._probe)
        self.functions = FunctionCatalogue(self._ask)
        self.identity = identity_of(settings)
        """This text tells apart databases, and users who may see different parts of one."""

    async def verify(self) -> None:
        """Raise UnavailableError if the database cannot be read, or SetupError if it is too old."""
        check_release(await _twice(self._agent), self._address)
        await self.version()
        await self.functions.learn()

    async def version(self) -> str:
        """Return an opaque value that changes with any commit to the data or to the privileges.

        Every read that starts afterwards sees data at least as new.
        """
        return await self.versions.current()

    async def has_restricted_reads(self) -> bool:
        """Whether the user's roles may hide any part of the graph."""
        privileges = (await self.versions.baseline()).privileges
        if not self._is_restricted or self._is_restricted[0] != privileges:
            try:
                rows = await self._ask(PRIVILEGES)
                [[name]] = await self._ask("CALL db.info() YIELD name RETURN name")
                is_restricted = restrict_reads(rows, name, is_home=self._name is None)
            except QueryFailedError as error:
                is_restricted = not is_of_community_edition(error)
            self._is_restricted = privileges, is_restricted
        return self._is_restricted[1]

    async def check(self, text: str, params: Mapping[str, Any], owner: object = None) -> list[str]:
        """Have Neo4j plan a query, and return its columns. Raise unless it is a valid read."""

        async def check() -> list[str]:
            explain = partial(self._explain, params=params)
            allowed = AllowList(self._allow, self.functions.known)
            async with self._connections.acquire(owner):
                plan = await _twice(lambda: review(text, explain, allowed))
            columns = [name_as_written(column, text) for column in plan.columns]
            if len(text) <= _MAX_CACHED_LENGTH:
                self._checked[key] = columns
            return columns

        if (columns := self._checked.get(key := _plan_key(text, params))) is None:
            columns = await self._checking.share(key, check)
        return list(columns)

    def has_checked(self, text: str, params: Mapping[str, Any]) -> bool:
        """Whether `check` would return without asking Neo4j."""
        return _plan_key(text, params) in self._checked

    async def plan(self, text: str, owner: object = None) -> None:
        """Have Neo4j plan a statement, which may write. Raise if it is not valid."""
        async with self._connections.acquire(owner):
            await _twice(lambda: self._explain(text, {}))

    async def has_had(self, names: Collection[SchemaName], owner: object = None) -> bool:
        """Whether any of these labels, types and keys, which all differ, was ever created."""

        async def explain() -> bool:
            baseline = await self.versions.baseline()
            with translated(self._address):
                async with self._session(
                    baseline.bookmarks, notifications_min_severity="WARNING"
                ) as session:
                    result = await session.run(_EXPLAIN + query_naming(names))
                    return count_unknown_names(await result.consume()) < len(names)

        async with self._connections.acquire(owner):
            return await _twice(explain)

    @asynccontextmanager
    async def stream(
        self,
        text: str,
        params: Mapping[str, Any],
        *,
        budget: Budget | None = None,
        batch_size: int = BATCH_SIZE,
    ) -> AsyncIterator[Rows]:
        """Start a query on data no older than any version seen. Leaving the block stops it."""
        rows = Rows(batch_size, budget or Budget(), self._hold)

        async def run() -> None:
            async with self._connections.acquire(budget.slots if budget else None) as lease:
                await self._run(text, params, rows, lease)

        async with task_group() as tasks:
            tasks.start_soon(run)
            yield rows
            tasks.cancel_scope.cancel()

    async def read(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        budget: Budget | None = None,
    ) -> list[Row]:
        """Return all the rows of a query that has few."""
        found: list[Row] = []
        async with self.stream(text, params or {}, budget=budget) as rows:
            while batch := await rows.take():
                found += batch
        return found

    async def _agent(self) -> str:
        with translated(self._address):
            # Not our usual session, whose options a server that is too old would refuse.
            async with self._driver.session(
                database=self._name,
                impersonated_user=self._impersonated,
                default_access_mode=neo4j.READ_ACCESS,
            ) as session:
                self._report_fallbacks(result := await session.run("RETURN 1"))
                return (await result.consume()).server.agent

    def _report_fallbacks(self, result: neo4j.AsyncResult) -> None:
        if effects := "; ".join(fallbacks(self._driver, result)):
            # A sync driver that is attached has no other way, and the manual says so.
            level = logging.INFO if isinstance(self._driver, ThreadedDriver) else logging.WARNING
            logger.log(level, "With this driver, neo4j %s, %s.", neo4j.__version__, effects)

    async def _ask(self, text: str) -> list[Row]:
        """Return the rows of a short query about the server, without queueing for a connection."""

        async def ask() -> list[Row]:
            with translated(self._address):
                async with self._session() as session:
                    return [list(record) async for record in await session.run(text)]

        return await _twice(ask)

    async def _probe(
        self, bookmarks: Bookmarks, *, mode: str, database: str | None, queries: Sequence[str]
    ) -> tuple[Bookmarks, list[str]]:
        async def probe() -> tuple[Bookmarks, list[str]]:
            with translated(self._address):
                async with self._session(bookmarks, database, default_access_mode=mode) as session:
                    texts = [await _read_text(session, query) for query in queries]
                    if not any(texts):
                        await (await session.begin_transaction()).commit()
                    return normalise((await session.last_bookmarks()).raw_values), texts

        return await _twice(probe)

    async def _explain(self, text: str, params: Mapping[str, Any]) -> ExplainResult:
        with translated(self._address):
            async with self._session() as session:
                try:
                    result = await session.run(_EXPLAIN + text, dict(params))
                    summary = await result.consume()
                except neo4j.exceptions.CypherSyntaxError as error:
                    raise syntax_error(error, text, _EXPLAIN) from error
                except ValueError as error:  # As for a UUID, before Neo4j had that type.
                    message = f"This Neo4j cannot take one of the parameters. {error}."
                    raise InvalidRequestError(message) from error
        return ExplainResult(list(result.keys()), summary.query_type, summary.plan or {})

    async def _run(self, text: str, params: Mapping[str, Any], rows: Rows, lease: Lease) -> None:
        tag = uuid.uuid4().hex
        session: neo4j.AsyncSession | None = None
        baseline = Version()

        async def start() -> neo4j.AsyncResult:
            nonlocal session, baseline
            if session is None:
                baseline = await self.versions.baseline()
                session = self._session(baseline.bookmarks, fetch_size=rows.batch_size)
            with translated(self._address):
                query = neo4j.Query(text, metadata={"nearmatch": tag})
                return await session.run(query, dict(params))

        try:
            with translated(self._address):
                # Not `execute_read`: its retries would repeat rows that were already sent.
                await rows.pump(lambda: _twice(start), lease)
                assert session is not None
                bookmarks = await session.last_bookmarks()
            rows.version = self.versions.after_run(baseline, bookmarks.raw_values)
            rows.finish(None)
        except (NearmatchError, TimedOutError, LetGoError) as failure:
            rows.finish(failure)
        finally:
            if session is None or rows.paused:
                rows.release_slot()
            else:
                session.cancel()
                self.terminator.add(tag, rows.release_slot)
            if session is not None:
                with anyio.move_on_after(1, shield=True):
                    await session.close()

    async def _terminate(self, driver: Driver, tags: list[str]) -> list[str]:
        async def terminate() -> list[str]:
            with translated(self._address):
                async with self._session(driver=driver) as session:
                    return [tag async for [tag] in await session.run(TERMINATE, tags=tags)]

        return await _twice(terminate)

    def _session(
        self,
        bookmarks: Bookmarks = (),
        database: str | None = None,
        *,
        driver: Driver | None = None,
        **config: Any,
    ) -> neo4j.AsyncSession:
        return (driver or self._driver).session(
            database=database or self._name,
            impersonated_user=self._impersonated,
            bookmarks=neo4j.Bookmarks.from_raw_values(bookmarks),
            **{
                "default_access_mode": neo4j.READ_ACCESS,
                "notifications_min_severity": "OFF",
                **config,
            },
        )


@asynccontextmanager
async def open_database(
    settings: Settings, borrowed: Driver | None = None, connections: Connections | None = None
) -> AsyncIterator[Database]:
    """Open a database, which connects on first use. A driver that is borrowed is left open."""
    driver = borrowed or create_driver(settings)
    connections = connections or Connections(settings.connections_per_worker)
    database = Database(driver, settings, connections)
    try:
        async with database.terminator.running():
            yield database
    finally:
        if not borrowed:
            with anyio.move_on_after(5, shield=True):
                await driver.close()


def _plan_key(text: str, params: Mapping[str, Any]) -> Hashable:
    return text, *((name, type(value)) for name, value in params.items())


async def _twice(ask: Callable[[], Awaitable[T]]) -> T:
    """Await `ask`, and once more if it fails in a way that an immediate retry may cure."""
    try:
        return await ask()
    except UnavailableError as error:
        if not is_worth_retrying(error):
            raise
        return await ask()


async def _read_text(session: neo4j.AsyncSession, query: str) -> str:
    """Return the text that a procedure gives, or none if this user or server may not call it."""
    try:
        return "".join([record[0] or "" async for record in await session.run(query)])
    except neo4j.exceptions.ClientError as error:
        if (error.code or "").endswith(("Security.Forbidden", "Procedure.ProcedureNotFound")):
            return ""
        raise
