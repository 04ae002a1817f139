"""Adapt a sync driver to the part of the async interface that `Database` uses."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any, Self, TypeVar, cast

import neo4j

T = TypeVar("T")


class ThreadedDriver:
    def __init__(self, driver: neo4j.Driver) -> None:
        self.wrapped = driver

    @classmethod
    def over(cls, driver: neo4j.Driver) -> neo4j.AsyncDriver:
        return cast("neo4j.AsyncDriver", cls(driver))

    def session(self, **config: Any) -> "_ThreadedSession":
        return _ThreadedSession(self.wrapped.session(**config), config.get("fetch_size", 1000))

    async def close(self) -> None:
        self.wrapped.close()


class _ThreadedSession:
    """A sync session, whose calls all run on one thread of its own."""

    def __init__(self, session: neo4j.Session, fetch_size: int) -> None:
        self._session = session
        self._thread = ThreadPoolExecutor(1, "nearmatch")
        self._result: neo4j.Result | None = None
        self.fetch_size = fetch_size

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def call(self, function: Callable[..., T], *args: Any) -> T:
        try:
            called = self._thread.submit(function, *args)
        except RuntimeError as error:
            raise neo4j.exceptions.ServiceUnavailable("The interpreter is exiting") from error
        return await asyncio.wrap_future(called)

    async def run(self, query: Any, params: Any = None, **more: Any) -> "_ThreadedResult":
        def run() -> neo4j.Result:
            self._result = self._session.run(query, (params or {}) | more)
            return self._result

        return _ThreadedResult(self, await self.call(run))

    async def begin_transaction(self) -> "_ThreadedTransaction":
        return _ThreadedTransaction(self, await self.call(self._session.begin_transaction))

    async def last_bookmarks(self) -> neo4j.Bookmarks:
        return await self.call(self._session.last_bookmarks)

    def cancel(self) -> None:
        """Do nothing: a thread cannot be interrupted. Terminating the transaction ends its call."""

    async def close(self) -> None:
        """Close the session after any call under way, even if this wait is cancelled."""
        try:
            closing = self._thread.submit(self._close)
        except RuntimeError:
            self._close()  # The interpreter is exiting, and has ended the thread.
            return
        self._thread.shutdown(wait=False)
        await asyncio.shield(asyncio.wrap_future(closing))

    def _close(self) -> None:
        """Consume the result first: the driver would otherwise log an abandoned run's failure."""
        for end in (self._result and self._result.consume, self._session.close):
            with suppress(neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError):
                if end:
                    end()


class _ThreadedTransaction:
    def __init__(self, session: _ThreadedSession, transaction: neo4j.Transaction) -> None:
        self._session = session
        self._transaction = transaction

    async def commit(self) -> None:
        await self._session.call(self._transaction.commit)


class _ThreadedResult:
    def __init__(self, session: _ThreadedSession, result: neo4j.Result) -> None:
        self._session = session
        self.wrapped = result
        self._records = iter(result)
        self._fetched = deque[neo4j.Record]()
        self._failure: Exception | None = None
        self.keys = result.keys

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> neo4j.Record:
        if not (self._fetched or self._failure):
            await self._session.call(self._fetch)
        if self._fetched:
            return self._fetched.popleft()
        raise self._failure or StopAsyncIteration

    async def consume(self) -> neo4j.ResultSummary:
        return await self._session.call(self.wrapped.consume)

    def _fetch(self) -> None:
        """Fetch a batch. A failure is kept until the records before it have been read."""
        try:
            self._fetched.extend(islice(self._records, self._session.fetch_size))
        except Exception as failure:
            self._failure = failure
