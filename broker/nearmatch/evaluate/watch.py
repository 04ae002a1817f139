"""Tell a client who comes back to a stream that the data has changed meanwhile."""

from contextlib import suppress

from nearmatch.errors import UnavailableError
from nearmatch.evaluate.outlet import Outlet
from nearmatch.graph.database import Database


class Watch:
    def __init__(self, database: Database, outlet: Outlet, version: str | None) -> None:
        self._database = database
        self._outlet = outlet
        self.version = version
        """That of the data from which the answers began to come, or at the last warning."""
        self.has_changed = False

    async def look(self) -> None:
        """Warn, once, of a change."""
        if self.version and not self.has_changed:
            version = await self._database.version()
            if version != self.version:
                self.has_changed = True
                await self._outlet.warn(
                    "data_changed",
                    "The data changed while this search waited. No answer will come twice, "
                    "but run the query again for the answers of one moment.",
                )
                self.version = version

    async def glance(self) -> None:
        """Rows that are in hand can be sent without Neo4j."""
        with suppress(UnavailableError):
            await self.look()
