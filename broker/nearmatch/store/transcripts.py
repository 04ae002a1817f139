"""All the events of a finished search, to be sent again when the same is asked of the same data."""

import zlib
from collections.abc import Sequence

from nearmatch.store.connection import Store

MOST_BYTES = 8 * 1024 * 1024


async def get_transcript(store: Store, key: str) -> list[bytes] | None:
    """Each event as JSON. A damaged transcript is as good as none."""
    with store.asking() as redis:
        stored = await redis.get(key)
    if not isinstance(stored, bytes):
        return None
    checksum, _, body = stored.partition(b"\n")
    return body.split(b"\n") if checksum == _checksum(body) else None


async def put_transcript(store: Store, key: str, events: Sequence[bytes], seconds: int) -> None:
    body = b"\n".join(events)
    with store.asking() as redis:
        await redis.set(key, b"%b\n%b" % (_checksum(body), body), ex=seconds)


async def seconds_left(store: Store, key: str) -> float:
    with store.asking() as redis:
        return float(await redis.pttl(key)) / 1000


def _checksum(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)
