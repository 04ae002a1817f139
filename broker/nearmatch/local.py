"""nearmatch inside your own process, with no server and no Redis.

from nearmatch.local import attach
graph = attach(driver)
print(graph.ask("MATCH (p:Persons) RETURN p.name"))
"""

import math
from collections.abc import AsyncIterator, Iterable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any

import neo4j
from anyio.abc import TaskGroup

from nearmatch import __version__
from nearmatch.config.settings import Settings, settings_from
from nearmatch.config.users import Limits, User
from nearmatch.engine.engine import open_engine
from nearmatch.graph.threaded import ThreadedDriver
from nearmatch.runtime.tasks import task_group
from nearmatch.service.limits import Gate
from nearmatch.service.live.feeds import open_feeds
from nearmatch.service.service import Router, Service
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
    """Open a broker on the settings' Redis, if any, and on their Neo4j unless given a driver."""
    async with (
        open_engine(settings, settings.redis, driver) as engine,
        open_feeds(engine) as feeds,
        task_group() as tasks,
    ):
        # The caller shares the broker with nobody, so only the ceilings on a request apply.
        limits = settings.user("").limits
        user = User("", Limits(max_cost=limits.max_cost, timeout=limits.timeout))
        link = _LocalLink(Service(feeds, Gate(engine.store, math.inf)), user, tasks)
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
    """Carries a client's requests straight to the service."""

    def __init__(self, service: Service, user: User, tasks: TaskGroup) -> None:
        self._router = Router(service, self._deliver)
        self._user = user
        self._tasks = tasks
        self._channels: dict[str | None, Channel] = {}
        self._is_closed = False
        self.welcome = protocol.Welcome(version=__version__)

    async def open(self, channel: Channel) -> None:
        if self._is_closed:
            raise _closed()
        self._channels[channel.id] = channel
        await self.send([channel.request])

    def forget(self, channel: Channel) -> None:
        self._channels.pop(channel.id, None)

    async def send(self, requests: Iterable[protocol.Request]) -> None:
        for request in requests:
            if not isinstance(request, protocol.Hello):
                await self._router.route(request, self._user, self._tasks)

    def close(self) -> None:
        self._is_closed = True
        for channel in self._channels.values():
            channel.fail(_closed())

    async def _deliver(self, event: protocol.Event, _: bytes | None = None) -> None:
        if channel := self._channels.get(event.id):
            channel.accept(event)


def _closed() -> BrokerUnreachableError:
    return BrokerUnreachableError("The broker has been closed.")
