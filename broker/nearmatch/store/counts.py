"""Per-pattern counts.

Each is stored with the data version at which it was taken. So a write needs no invalidation, and
the next count takes the old one's place.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from redis.asyncio import RedisCluster

from nearmatch.schema.summary import Count
from nearmatch.store.connection import Store, digest, key_for

_LIFETIME = 24 * 3600
_KEYS_PER_TRIP = 500


def count_key(database: str, pattern: str, params: Mapping[str, Any]) -> str:
    """`params` are those that the pattern uses, in wire form."""
    return key_for("count", database, pattern, params)


async def get_counts(store: Store, version: str, keys: Sequence[str]) -> dict[str, Count]:
    """Return those that are known. A value that is not a count is as good as none."""
    found, current = {}, re.compile(rb"(\d{1,18})(\+?) " + _stamp(version).encode())
    for first in range(0, len(keys), _KEYS_PER_TRIP):
        some = keys[first : first + _KEYS_PER_TRIP]
        async with store.asking() as redis:
            get = redis.mget_nonatomic if isinstance(redis, RedisCluster) else redis.mget
            values = await get(some)
        for key, value in zip(some, values, strict=True):
            if isinstance(value, bytes) and (stored := current.fullmatch(value)):
                found[key] = Count(int(stored.group(1)), exact=not stored.group(2))
    return found


async def put_counts(store: Store, version: str, counts: Mapping[str, Count]) -> None:
    items, stamp = list(counts.items()), _stamp(version)
    for first in range(0, len(items), _KEYS_PER_TRIP):
        async with store.asking() as redis:
            trip = redis.pipeline(transaction=False)
            for key, count in items[first : first + _KEYS_PER_TRIP]:
                trip.set(key, f"{count.matches}{'' if count.exact else '+'} {stamp}", ex=_LIFETIME)
            await trip.execute()


def _stamp(version: str) -> str:
    return digest(version)[:24]
