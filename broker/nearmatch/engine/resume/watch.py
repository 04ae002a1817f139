"""Tell a client who comes back to a stream that the data has changed meanwhile."""

from contextlib import suppress

import anyio

from nearmatch.engine.output.event_stream import EventStream
from nearmatch.engine.resume.state import ResumeState
from nearmatch.graph.database import Database
from nearmatch.runtime.errors import UnavailableError

QUIET = 10.0
"""Seconds between two warnings, or a slow reader of a busy graph would get one with each batch."""


class Watch:
    def __init__(self, database: Database, outlet: EventStream, past: ResumeState) -> None:
        self._database = database
        self._outlet = outlet
        self._quiet_until = 0.0
        self.version = past.version
        """That of the data from which the answers began to come, or at the last warning."""
        self.has_changed = past.saw_a_change

    async def look(self) -> None:
        if self.version and anyio.current_time() >= self._quiet_until:
            await self._database.versions.catch_up(self.version)
            version = await self._database.version()
            if version != self.version:
                self.has_changed = True
                await self._outlet.warn(
                    "data_changed",
                    "The data changed while this search waited. No answer will come twice, "
                    "but run the query again for the answers of one moment.",
                )
                self.version, self._quiet_until = version, anyio.current_time() + QUIET

    async def check_for_change(self) -> None:
        """Rows that are in hand can be sent without Neo4j."""
        with suppress(UnavailableError):
            await self.look()
