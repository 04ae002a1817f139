"""nearmatch inside your own process, with no server and no Redis.

from nearmatch.local import attach
graph = attach(driver)
print(graph.ask("MATCH (p:Persons) RETURN p.name"))
"""

from collections.abc import AsyncIterator, Iterable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any

import neo4j
from anyio.abc import TaskGroup

from nearmatch import __version__
from nearmatch.config.settings import Settings, settings_from
from nearmatch.engine.engine import open_engine
from nearmatch.graph.threaded import ThreadedDriver
from nearmatch.runtime.tasks import task_group
from nearmatch.service.dispatch import Running, operation_for
from nearmatch.service.live.feeds import Feeds, open_feeds
from nearmatch_client import Broker, BrokerUnreachableError, protocol, sync
from nearmatch_client.channels import Channel


def attach(driver: neo4j.Driver, database: str | None = None, **settings: Any) -> sync.Broker:
    """The sync client's broker, on your own driver. Keep it, since it keeps the graph's summary.

    The keywords are settings. Closing the broker leaves the driver open.
    """
    if not isinstance(driver, neo4j.Driver):
        raise TypeError("attach takes a neo4j.Driver. For an AsyncDriver there is attach_async.")
    return sync.Broker(open_local(_own(database, settings), ThreadedDriver.over(driver)))


def attach_async(
    driver: neo4j.AsyncDriver, database: str | None = None, **settings: Any
) -> AbstractAsyncContextManager[Broker]:
    """As `attach`, for `async with`."""
    if not isinstance(driver, neo4j.AsyncDriver):
        raise TypeError("attach_async takes a neo4j.AsyncDriver. For a Driver there is attach.")
    return open_local(_own(database, settings), driver)


@asynccontextmanager
async def open_local(
    settings: Settings, driver: neo4j.AsyncDriver | None = None
) -> AsyncIterator[Broker]:
    """Without a driver, it makes one from the settings. It uses their Redis, if they name one."""
    async with (
        open_engine(settings, settings.redis, driver) as engine,
        open_feeds(engine) as feeds,
        task_group() as tasks,
    ):
        link = _LocalLink(feeds, tasks)
        try:
            yield Broker(link)
        finally:
            link.close()
        tasks.cancel_scope.cancel()


def _own(database: str | None, settings: dict[str, Any]) -> Settings:
    """The driver says where Neo4j is, and nothing tells whose a Redis's contents would be."""
    apart = {"neo4j": "the driver's address", "neo4j_database": database, "redis": None}
    return settings_from({"neo4j_impersonate": None, **settings, **apart})


class _LocalLink:
    """Carries a client's requests straight to operations."""

    def __init__(self, feeds: Feeds, tasks: TaskGroup) -> None:
        self._feeds = feeds
        self._tasks = tasks
        self._running: dict[str, tuple[Running, Channel]] = {}
        self._is_closed = False
        self.welcome = protocol.Welcome(version=__version__)

    async def open(self, channel: Channel) -> None:
        if self._is_closed:
            raise _closed()

        async def deliver(event: protocol.Event, _: bytes | None = None) -> None:
            channel.accept(event)

        user = self._feeds.engine.settings.user("")
        operation = operation_for(channel.request, self._feeds, user, deliver)
        self._running[channel.id] = operation, channel
        self._tasks.start_soon(self._run, channel.id, operation)

    def forget(self, channel: Channel) -> None:
        """A cancel follows, and the operation is forgotten when it has ended."""

    async def send(self, requests: Iterable[protocol.Request]) -> None:
        for request in requests:
            if isinstance(request, protocol.More) and request.id in self._running:
                self._running[request.id][0].grant(request.rows)
            elif isinstance(request, protocol.Cancel) and request.id in self._running:
                self._running[request.id][0].cancel()

    def close(self) -> None:
        self._is_closed = True
        for _, channel in self._running.values():
            channel.fail(_closed())

    async def _run(self, id: str, operation: Running) -> None:
        await operation.run()
        del self._running[id]


def _closed() -> BrokerUnreachableError:
    return BrokerUnreachableError("The broker has been closed.")
