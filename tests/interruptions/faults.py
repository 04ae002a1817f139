"""Seeded faults beneath the engine: runs in Neo4j that time out or fail, and a Redis that does."""

import math
from collections import Counter
from contextlib import asynccontextmanager, contextmanager
from unittest.mock import patch

import neo4j

from nearmatch.graph.rows import Rows
from nearmatch.store.connection import Store, StoreUnavailableError

KINDS = ("a run times out", "Neo4j fails", "Redis fails", "Redis's reply is lost")


class Faults:
    """Strikes one of the next few calls with the fault that it is armed with."""

    def __init__(self):
        self.struck = Counter()
        self._kind = None
        self._calls_to_spare = 0

    def arm(self, kind, calls_to_spare=0):
        self._kind, self._calls_to_spare = kind, calls_to_spare

    def _strikes(self, kind):
        if kind != self._kind:
            return False
        self._calls_to_spare -= 1
        if self._calls_to_spare >= 0:
            return False
        self._kind = None
        self.struck[kind] += 1
        return True

    @contextmanager
    def installed(self):
        pump, asking = Rows.pump, Store.asking

        async def failing():
            raise neo4j.exceptions.ServiceUnavailable("An injected fault")

        async def faulty_pump(rows, start, lease):
            if rows._budget.seconds < math.inf and self._strikes("a run times out"):
                rows._budget.seconds = 0
            await pump(rows, failing if self._strikes("Neo4j fails") else start, lease)

        @asynccontextmanager
        async def faulty_asking(store):
            if self._strikes("Redis fails"):
                raise StoreUnavailableError("An injected fault.", retry_after=1)
            async with asking(store) as redis:
                yield redis
            if self._strikes("Redis's reply is lost"):
                raise StoreUnavailableError("An injected fault.", retry_after=1)

        with patch.object(Rows, "pump", faulty_pump), patch.object(Store, "asking", faulty_asking):
            yield self
