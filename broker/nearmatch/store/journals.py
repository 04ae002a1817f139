"""Journals: every event of an operation, kept so that any broker can resume it.

A journal is one hash, so it expires or is evicted whole. Its fields are `head`, the numbered
chunks of events, how many `chunks` there are, the `state` after the last, and its one `writer`.
A chunk is a run of blocks: four bytes of length, and then events as compressed lines.
"""

import secrets
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from nearmatch.config.settings import Settings
from nearmatch.runtime.errors import ResumeLostError
from nearmatch.runtime.tasks import paced
from nearmatch.store.connection import Store, StoreUnavailableError, digest, owned_key
from nearmatch.store.history import ADD_RECORD, MAX_RECORD_BYTES, history_key

_LENGTH_BYTES = 4
_OVERHEAD_BYTES = 1024
"""Roughly how many bytes Redis spends on a journal besides its contents."""

# KEYS are the journal, the owner's journals by last use, their sizes with the total, and the
# owner's history, which is written here to save a round trip.
# Returns whether the chunk was written, and the journals that must go to make room.
# A call whose reply was lost comes again, from us or from a cluster's client, with the same chunk
# or a longer one. It may even overtake the first.
_APPEND = """
local journal, ages, sizes = KEYS[1], KEYS[2], KEYS[3]
local writer, number, chunk, state, head = ARGV[1], tonumber(ARGV[2]), ARGV[3], ARGV[4], ARGV[5]
local bytes, lifetime, most, quota = ARGV[6], ARGV[7], tonumber(ARGV[8]), tonumber(ARGV[9])
if number == 0 and redis.call('HEXISTS', journal, 'head') == 0 then
    redis.call('HSET', journal, 'head', head, 'writer', writer, 'chunks', 0)
    if ARGV[10] ~= '' then add_record(KEYS[4], ARGV[10]) end
end
local held = redis.call('HMGET', journal, 'writer', 'chunks')
if not held[2] then return {'lost'} end
if held[1] ~= writer then return {'taken'} end
if tonumber(held[2]) < number then return {'lost'} end
if tonumber(held[2]) > number then
    bytes = #chunk - redis.call('HSTRLEN', journal, number)
    if bytes < 0 or tonumber(held[2]) > number + 1 then return {'kept'} end
end
-- Sizes that have outlived their ages in an eviction would never be forgotten.
if redis.call('EXISTS', ages) == 0 then redis.call('DEL', sizes) end
local function forget(key)
    local freed = redis.call('HGET', sizes, key) or 0
    redis.call('HDEL', sizes, key)
    return redis.call('HINCRBY', sizes, 'total', 0 - freed)
end
local reply, total = {'kept'}, redis.call('HINCRBY', sizes, 'total', bytes)
if redis.call('HINCRBY', sizes, journal, bytes) > most then
    reply, total = {'lost'}, forget(journal)
    redis.call('DEL', journal)
    redis.call('HSET', journal, 'too_large', 1)
else
    redis.call('HSET', journal, number, chunk, 'chunks', number + 1, 'state', state)
end
local clock = redis.call('TIME')
redis.call('ZADD', ages, clock[1] .. string.format('.%06d', clock[2]), journal)
for _ = 1, 1000 do
    local oldest = redis.call('ZRANGE', ages, 0, 0, 'WITHSCORES')
    if oldest[1] == journal or (total <= quota and oldest[2] + lifetime > 0 + clock[1]) then
        break
    end
    total = forget(oldest[1])
    redis.call('ZREM', ages, oldest[1])
    table.insert(reply, oldest[1])
end
for _, key in ipairs({journal, ages, sizes}) do redis.call('EXPIRE', key, lifetime) end
return reply
"""

_READ = """
if ARGV[1] ~= '' and redis.call('HEXISTS', KEYS[1], 'writer') == 1 then
    redis.call('HSET', KEYS[1], 'writer', ARGV[1])
end
return redis.call('HGETALL', KEYS[1])
"""


class TakenOverError(ResumeLostError):
    """Another writer has claimed the journal."""

    def __init__(self) -> None:
        super().__init__("The operation was resumed on another connection.")


class Opening(NamedTuple):
    """What is written with a journal's first chunk."""

    head: bytes
    record: bytes = b""
    """The record to add to the owner's history."""


@dataclass(frozen=True)
class Contents:
    head: bytes
    state: bytes
    chunks: list[bytes]

    def lines(self) -> Iterator[bytes]:
        """Yield each event as a line. Raise ResumeLostError on reaching a damaged block."""
        for block in self._blocks():
            yield from _unpack(block)

    async def first(self, lines: int) -> bytes:
        """Return the first `lines` events as a chunk. Only a block that is cut is recompressed."""
        blocks = []
        async for block in paced(self._blocks()):
            events = _unpack(block)
            blocks.append(block if len(events) <= lines else pack(events[:lines]))
            if (lines := lines - len(events)) <= 0:
                break
        return b"".join(blocks)

    def _blocks(self) -> Iterator[bytes]:
        for chunk in self.chunks:
            start = 0
            while start < len(chunk):
                end = start + _LENGTH_BYTES + int.from_bytes(chunk[start : start + _LENGTH_BYTES])
                yield chunk[start:end]
                start = end


class Journal:
    """One writer's handle on a journal, which is named by its owner and its token together."""

    def __init__(self, store: Store, settings: Settings, owner: str, token: str) -> None:
        self._store = store
        self._settings = settings
        self._keys = [
            f"{owned_key('session', owner)}:{digest(token)[:32]}",
            owned_key("sessions", owner),
            owned_key("sizes", owner),
            history_key(owner),
        ]
        self.token = token
        self._writer = secrets.token_hex(8)
        self._chunks = 0

    async def read(self, *, claim: bool = False) -> Contents:
        """Return the journal's contents. With `claim`, this handle becomes its only writer.

        Raise ResumeLostError if the journal is missing, too large or damaged.
        """
        flat = await self._store.run(_READ, self._keys[:1], self._writer if claim else "")
        contents = _contents(dict(zip(flat[::2], flat[1::2], strict=True)))
        self._chunks = len(contents.chunks)
        return contents

    async def check_claim(self) -> None:
        """Raise TakenOverError if another writer has claimed the journal."""
        async with self._store.asking() as redis:
            writer = await redis.hget(self._keys[0], "writer")
        if writer not in (None, self._writer.encode()):
            raise TakenOverError

    async def append(self, chunk: bytes, state: bytes, opening: Opening | None) -> bool:
        """Append a chunk, the first with `opening`. Return False if the journal is lost or full.

        After a StoreUnavailableError, send the same events again, with any that came since.
        """
        settings, (head, record) = self._settings, opening or (b"", b"")
        size = len(chunk) + (len(head) + _OVERHEAD_BYTES if opening else 0)
        outcome, *evicted = await self._store.run(
            ADD_RECORD + _APPEND,
            self._keys,
            *(self._writer, self._chunks, chunk, state, head, size),
            *(settings.session_lifetime, settings.session_bytes, settings.user_session_bytes),
            record if len(record) <= MAX_RECORD_BYTES else b"",
        )
        if outcome == b"taken":
            raise TakenOverError
        if evicted:
            with suppress(StoreUnavailableError):  # The chunk is kept, and those will expire.
                async with self._store.asking() as redis:
                    await redis.unlink(*evicted)
        self._chunks += 1
        return bool(outcome == b"kept")


def pack(lines: Iterable[bytes]) -> bytes:
    """Compress events into one block."""
    body = zlib.compress(b"\n".join(lines), level=1)
    return len(body).to_bytes(_LENGTH_BYTES) + body


def _unpack(block: bytes) -> list[bytes]:
    try:
        return zlib.decompress(block[_LENGTH_BYTES:]).split(b"\n")
    except zlib.error:
        raise damaged() from None


def damaged() -> ResumeLostError:
    return ResumeLostError("What Redis has of that operation is damaged. Run the query again.")


def _contents(fields: Mapping[bytes, bytes]) -> Contents:
    if not fields:
        raise ResumeLostError(
            "No operation of yours has that token. It may have expired. Run the query again."
        )
    if b"too_large" in fields:
        raise ResumeLostError("That operation sent too much to be kept. Run the query again.")
    try:
        chunks = [fields[b"%d" % number] for number in range(int(fields[b"chunks"]))]
        return Contents(fields[b"head"], fields[b"state"], chunks)
    except (KeyError, ValueError):
        raise damaged() from None
