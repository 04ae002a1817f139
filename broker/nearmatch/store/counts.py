"""Per-pattern counts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nearmatch.store.connection import Store, key_for

_LIFETIME = 24 * 3600
_KEYS_PER_TRIP = 500
_STORED = re.compile(rb"(\d{1,18})(\+?)")


@dataclass(frozen=True, slots=True)
class Count:
    matches: int
    exact: bool
    """False if counting stopped at `matches`."""


def count_key(database: str, version: str, pattern: str, params: Mapping[str, Any]) -> str:
    """`params` are those that the pattern uses, in wire form."""
    return key_for("count", database, version, pattern, params)


async def get_counts(store: Store, keys: Sequence[str]) -> dict[str, Count]:
    """Return those that are known. A value that is not a count is as good as none."""
    found = {}
    for first in range(0, len(keys), _KEYS_PER_TRIP):
        some = keys[first : first + _KEYS_PER_TRIP]
        with store.asking() as redis:
            values = await redis.mget(some)
        for key, value in zip(some, values, strict=True):
            if isinstance(value, bytes) and (stored := _STORED.fullmatch(value)):
                found[key] = Count(int(stored.group(1)), exact=not stored.group(2))
    return found


async def put_counts(store: Store, counts: Mapping[str, Count]) -> None:
    items = list(counts.items())
    for first in range(0, len(items), _KEYS_PER_TRIP):
        with store.asking() as redis:
            trip = redis.pipeline(transaction=False)
            for key, count in items[first : first + _KEYS_PER_TRIP]:
                trip.set(key, f"{count.matches}{'' if count.exact else '+'}", ex=_LIFETIME)
            await trip.execute()
