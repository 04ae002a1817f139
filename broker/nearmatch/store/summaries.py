"""The latest summary of each database, and the lease to build the next."""

from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from nearmatch.schema.summary import Ends, Group, Labels, OwnedName, Scalar, Side, Summary, Triple
from nearmatch.store.connection import Store, key_for
from nearmatch.store.leases import lease

_LIFETIME = 24 * 3600


@dataclass(frozen=True)
class _StoredSummary:
    """A summary as it is stored. JSON has only text for keys, so mappings are lists of pairs."""

    version: str | None
    types: tuple[str, ...]
    nodes: list[tuple[Labels, Group]]
    relationships: list[tuple[Triple, Group]]
    indexes: frozenset[tuple[str, str]]
    hubs: list[tuple[frozenset[Side], tuple[str, ...]]]
    rare: list[tuple[Triple, Ends]]
    values: list[tuple[tuple[Labels, str], tuple[Scalar, ...]]]
    privileges: str = ""
    link_values: Sequence[tuple[tuple[str, str], tuple[Scalar, ...]]] = ()
    generations: Sequence[tuple[OwnedName, int]] = ()
    renames: Sequence[tuple[OwnedName, str]] = ()


_JSON = TypeAdapter(_StoredSummary)


async def get_summary(store: Store, database: str) -> Summary | None:
    """Return the stored summary, or None if it is missing or damaged."""
    async with store.asking() as redis:
        text = await redis.get(key_for("summary", database))
    try:
        stored = _JSON.validate_json(text or "")
    except ValidationError:
        return None
    return Summary(
        stored.types,
        dict(stored.nodes),
        dict(stored.relationships),
        stored.version,
        stored.indexes,
        dict(stored.hubs),
        dict(stored.rare),
        dict(stored.values),
        dict(stored.link_values),
        privileges=stored.privileges,
        generations=dict(stored.generations),
        renames=dict(stored.renames),
    )


async def put_summary(store: Store, database: str, summary: Summary) -> None:
    stored = _StoredSummary(
        summary.version,
        summary.types,
        list(summary.nodes.items()),
        list(summary.relationships.items()),
        summary.indexes,
        list(summary.hubs.items()),
        list(summary.rare.items()),
        list(summary.values.items()),
        summary.privileges,
        list(summary.link_values.items()),
        list(summary.generations.items()),
        list(summary.renames.items()),
    )
    async with store.asking() as redis:
        await redis.set(key_for("summary", database), _JSON.dump_json(stored), ex=_LIFETIME)


def building(store: Store, database: str) -> AbstractAsyncContextManager[bool]:
    return lease(store, key_for("building", database))
