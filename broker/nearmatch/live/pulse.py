"""Read the data version for all the subscriptions of a process."""

import anyio

from nearmatch.errors import NearmatchError, UnavailableError
from nearmatch.graph.database import Database

_PATIENCE = 10.0


class Pulse:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = anyio.Lock()
        self._begun = 0
        self._ended = 0
        self._outcome: str | NearmatchError = ""

    async def take(self) -> str | NearmatchError:
        """The outcome of a probe that began after this call. Those who wait together share one."""
        asked = self._begun
        async with self._lock:
            if self._ended <= asked:
                self._begun += 1
                self._outcome = await self._probe()
                self._ended = self._begun
            return self._outcome

    async def _probe(self) -> str | NearmatchError:
        try:
            with anyio.fail_after(_PATIENCE):
                return await self._database.version()
        except TimeoutError:
            return UnavailableError("Neo4j does not answer.")
        except NearmatchError as error:
            return error
