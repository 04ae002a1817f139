"""A cache of how many matches each pattern has.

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
_BATCH_SIZE = 500


def count_key(database: str, pattern: str, params: Mapping[str, Any]) -> str:
    """Return the key of a count. `params` are those that the pattern uses, in wire form."""
    return key_for("count", database, pattern, params)


async def get_counts(store: Store, version: str, keys: Sequence[str]) -> dict[str, Count]:
    """Return the counts that are stored for this version. A damaged one counts as missing."""
    found, current = {}, re.compile(rb"(\d{1,18})(\+?) " + _stamp(version).encode())
    for first in range(0, len(keys), _BATCH_SIZE):
        batch = keys[first : first + _BATCH_SIZE]
        async with store.asking() as redis:
            get = redis.mget_nonatomic if isinstance(redis, RedisCluster) else redis.mget
            values = await get(batch)
        for key, value in zip(batch, values, strict=True):
            if isinstance(value, bytes) and (stored := current.fullmatch(value)):
                found[key] = Count(int(stored.group(1)), exact=not stored.group(2))
    return found


async def put_counts(store: Store, version: str, counts: Mapping[str, Count]) -> None:
    items, stamp = list(counts.items()), _stamp(version)
    for first in range(0, len(items), _BATCH_SIZE):
        async with store.asking() as redis:
            pipeline = redis.pipeline(transaction=False)
            for key, count in items[first : first + _BATCH_SIZE]:
                pipeline.set(
                    key, f"{count.matches}{'' if count.exact else '+'} {stamp}", ex=_LIFETIME
                )
            await pipeline.execute()


def _stamp(version: str) -> str:
    return digest(version)[:24]
