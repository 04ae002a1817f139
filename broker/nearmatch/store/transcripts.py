"""Transcripts: the events of a finished search, replayed for the same query on the same data."""

import zlib
from typing import NamedTuple

from nearmatch.store.connection import Store

MAX_BYTES = 8 * 1024 * 1024


class Transcript(NamedTuple):
    basis: str
    """One line that names the data from which the events came."""
    events: list[bytes]
    """The events, each as JSON."""


async def get_transcript(store: Store, key: str) -> Transcript | None:
    """Return the stored transcript, or None if it is missing or damaged."""
    async with store.asking() as redis:
        stored = await redis.get(key)
    if not isinstance(stored, bytes):
        return None
    checksum, _, body = stored.partition(b"\n")
    if checksum != _checksum(body):
        return None
    basis, *events = body.split(b"\n")
    return Transcript(basis.decode(), events)


async def put_transcript(store: Store, key: str, transcript: Transcript, seconds: int) -> None:
    body = b"\n".join([transcript.basis.encode(), *transcript.events])
    async with store.asking() as redis:
        await redis.set(key, b"%b\n%b" % (_checksum(body), body), ex=seconds)


async def seconds_left(store: Store, key: str) -> float:
    async with store.asking() as redis:
        return float(await redis.pttl(key)) / 1000


def _checksum(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)
