"""Build the graph's summary, and keep the latest."""

import logging
from contextlib import suppress
from dataclasses import replace

import anyio
from anyio.abc import TaskGroup

from nearmatch.errors import NearmatchError, QueryFailedError
from nearmatch.graph.database import Database
from nearmatch.summary import Group, Summary, Triple

logger = logging.getLogger(__name__)

# Whole scans: db.schema.visualization() lists triples that do not exist, and a sample cannot
# prove that one is absent.
_NODES = """
MATCH (n) WITH labels(n) AS labels, keys(n) AS keys, count(*) AS count
RETURN labels, keys, count
"""
_RELATIONSHIPS = """
MATCH (a)-[r]->(b)
RETURN labels(a) AS start, type(r) AS type, labels(b) AS end, keys(r) AS keys, count(*) AS count
"""
_INDEXES = """
SHOW INDEXES YIELD type, state, labelsOrTypes, properties
WHERE type IN ['RANGE', 'TEXT'] AND state = 'ONLINE' AND size(properties) = 1
RETURN labelsOrTypes[0], properties[0]
"""
_TYPES = "CALL db.relationshipTypes()"


class Summaries:
    """Builds in the background, one summary at a time, whatever becomes of those who asked."""

    def __init__(self, database: Database, tasks: TaskGroup) -> None:
        self._database = database
        self._tasks = tasks
        self._latest: Summary | None = None
        self._building: anyio.Event | None = None

    def refresh(self) -> anyio.Event:
        """Start a build unless one is under way. The event is set when it ends."""
        if self._building is None:
            self._building = anyio.Event()
            self._tasks.start_soon(self._build, self._building)
        return self._building

    async def get(self, version: str, *, patience: float) -> Summary:
        """The summary of the data at `version`, if it can be had within `patience` seconds.

        Otherwise the last one, with the types of today, which can propose edits but not prune.
        """
        if self._latest and self._latest.version is None:
            patience = 0  # Writes outran the last build, and will likely outrun the next.
        with anyio.move_on_after(patience):
            if self._building and not self._is_current(version):
                await self._building.wait()
            if not self._is_current(version):
                await self.refresh().wait()
        if self._latest and self._is_current(version):
            return self._latest
        self.refresh()
        types = tuple(
            sorted(name for (name,) in await self._database.read(_TYPES, version=version))
        )
        return replace(self._latest or Summary(types), types=types, version=None)

    def _is_current(self, version: str) -> bool:
        return self._latest is not None and self._latest.version == version

    async def _build(self, done: anyio.Event) -> None:
        try:
            self._latest = await build_summary(self._database)
        except NearmatchError as error:
            logger.warning("Could not build the graph's summary: %s", error)
        finally:
            self._building = None
            done.set()


async def build_summary(database: Database) -> Summary:
    version = await database.version()
    nodes: dict[frozenset[str], Group] = {}
    for labels, keys, count in await database.read(_NODES, version=version):
        labels = frozenset(labels)
        nodes[labels] = _add(nodes.get(labels), keys, count)
    relationships: dict[Triple, Group] = {}
    for start, name, end, keys, count in await database.read(_RELATIONSHIPS, version=version):
        triple = Triple(frozenset(start), name, frozenset(end))
        relationships[triple] = _add(relationships.get(triple), keys, count)
    types = tuple(sorted({triple.type for triple in relationships}))
    indexes: frozenset[tuple[str, str]] = frozenset()
    with suppress(QueryFailedError):  # Not every user may list them.
        indexes = frozenset((name, key) for name, key in await database.read(_INDEXES))
    # A scan sees what is committed while it runs, so it is exact only if nothing was.
    undisturbed = await database.version() == version
    return Summary(types, nodes, relationships, version if undisturbed else None, indexes)


def _add(group: Group | None, keys: list[str], count: int) -> Group:
    group = group or Group(0, frozenset())
    return Group(group.count + count, group.keys.union(keys))
