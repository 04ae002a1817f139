"""The version of the data: a read's bookmarks, and the id of the store that it read.

A bookmark names a database and counts its commits. Loading other data in a database's place keeps
the name and sets the count back, so after each import the same bookmark comes again.
"""

import math

import anyio
import neo4j

_STORE = "store:"
_STORE_ID = "CALL db.info() YIELD id RETURN left(id, 16)"
_TRUST = 1.0
"""Seconds. No database is stopped, replaced and started again in less."""


class Versions:
    def __init__(self) -> None:
        self._store = ""
        self._trusted_until = -math.inf

    async def after(self, session: neo4j.AsyncSession) -> str:
        """That of the data which the session has just read."""
        bookmarks = sorted((await session.last_bookmarks()).raw_values)
        if (now := anyio.current_time()) >= self._trusted_until:
            self._store, self._trusted_until = await _read_store_id(session), now + _TRUST
        return " ".join([*bookmarks, _STORE + self._store])


def bookmarks_of(version: str | None) -> neo4j.Bookmarks:
    parts = (version or "").split()
    return neo4j.Bookmarks.from_raw_values(part for part in parts if not part.startswith(_STORE))


async def _read_store_id(session: neo4j.AsyncSession) -> str:
    try:
        return "".join([record[0] async for record in await session.run(_STORE_ID)])
    except neo4j.exceptions.Forbidden:
        return ""  # Not every user may call procedures.
