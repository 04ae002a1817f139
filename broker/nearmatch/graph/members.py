"""Reach each member of a cluster, where a routing driver would choose one."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import anyio
import neo4j

from nearmatch.graph.internals import routing_of
from nearmatch.graph.threaded import ThreadedDriver


class Members:
    def __init__(self, driver: neo4j.AsyncDriver) -> None:
        self._driver = driver
        self._direct: dict[str, neo4j.AsyncDriver] = {}

    async def drivers(self) -> list[neo4j.AsyncDriver]:
        """Return a driver for each server to which reads may have been routed."""
        addresses, config = routing_of(self._driver) or (set(), {})
        for gone in self._direct.keys() - addresses:
            await self._direct.pop(gone).close()
        if len(addresses) < 2:
            return [self._driver]
        for address in addresses - self._direct.keys():
            self._direct[address] = self._connect(f"bolt://{address}", config)
        return list(self._direct.values())

    def _connect(self, uri: str, config: dict[str, Any]) -> neo4j.AsyncDriver:
        if isinstance(self._driver, ThreadedDriver):
            return ThreadedDriver.over(neo4j.GraphDatabase.driver(uri, **config))
        return neo4j.AsyncGraphDatabase.driver(uri, **config)

    async def close(self) -> None:
        while self._direct:
            await self._direct.popitem()[1].close()


@asynccontextmanager
async def open_members(driver: neo4j.AsyncDriver) -> AsyncIterator[Members]:
    members = Members(driver)
    try:
        yield members
    finally:
        with anyio.move_on_after(5, shield=True):
            await members.close()
