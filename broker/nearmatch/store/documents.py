"""Users' dashboards and saved queries. They are work and not a cache, so no key expires.

Each user has two hashes, one of heads and one of contents, both by the document's id. An id begins
with the hash tag of its owner, so that a link is enough to find the document on a cluster. A user
also has the ids of others' documents that they have opened. That set gives no right to any of them.
"""

import time
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from nearmatch.store.connection import FORMAT, Store, digest
from nearmatch.store.persistence import WRITTEN, read_persistence, run_durably

MAX_DOCUMENTS = 1000
_TAG_LENGTH = 16
_ID_LENGTH = 40

_USED = """
local function used()
    local bytes = 0
    for _, id in ipairs(redis.call('HKEYS', KEYS[2])) do
        bytes = bytes + redis.call('HSTRLEN', KEYS[2], id)
    end
    return bytes
end
"""
_LIST = _USED + "return {redis.call('HVALS', KEYS[1]), used()}"
_GET = "return {redis.call('HGET', KEYS[1], ARGV[1]), redis.call('HGET', KEYS[2], ARGV[1])}"
_PUT = f"""{_USED}
local id, expected, head, content, quota = unpack(ARGV)
if (redis.call('HGET', KEYS[1], id) or '') ~= expected then return 'changed' end
if expected == '' and redis.call('HLEN', KEYS[1]) >= {MAX_DOCUMENTS} then return 'too_many' end
local growth = #content - redis.call('HSTRLEN', KEYS[2], id)
if growth > 0 and used() + growth > tonumber(quota) then return 'too_large' end
redis.call('HSET', KEYS[2], id, content)
redis.call('HSET', KEYS[1], id, head)
return 'written'
"""
_HEADS = "return redis.call('HMGET', KEYS[1], unpack(ARGV))"
_OPENED = "return redis.call('ZRANGE', KEYS[1], 0, -1)"
_NOTE_OPENED = f"""
if redis.call('ZADD', KEYS[1], 'NX', ARGV[1], ARGV[2]) == 1 then
    redis.call('ZREMRANGEBYRANK', KEYS[1], 0, -{MAX_DOCUMENTS + 1})
end
"""
_DELETE = """
if redis.call('HGET', KEYS[1], ARGV[1]) ~= ARGV[2] then return 'changed' end
redis.call('HDEL', KEYS[1], ARGV[1])
redis.call('HDEL', KEYS[2], ARGV[1])
return 'written'
"""


class Outcome(Enum):
    WRITTEN = WRITTEN
    CHANGED = b"changed"
    """Another write has come since the document was read."""
    TOO_MANY = b"too_many"
    TOO_LARGE = b"too_large"


class Record(NamedTuple):
    """A document as it is stored: two pieces of JSON."""

    head: bytes
    content: bytes


def document_id(owner: str, nonce: str) -> str:
    return (_tag(owner) + digest(nonce))[:_ID_LENGTH]


async def list_heads(store: Store, owner: str) -> tuple[list[bytes], int]:
    """Return the heads of a user's documents, and the bytes that their contents take."""
    heads, used = await store.run(_LIST, _keys(_tag(owner)))
    return heads, used


async def note_opened(store: Store, user: str, id: str) -> None:
    """Remember that a user has had a document's link. Only the latest links are kept."""
    await store.run(_NOTE_OPENED, [_opened_key(user)], time.time(), id)


async def opened_heads(store: Store, user: str) -> list[bytes]:
    """Return the present heads of the documents whose links a user has had."""
    ids = sorted(id.decode() for id in await store.run(_OPENED, [_opened_key(user)]))
    heads = []
    for tag, of_one_owner in groupby(ids, lambda id: id[:_TAG_LENGTH]):
        heads += await store.run(_HEADS, _keys(tag), *of_one_owner)
    return [head for head in heads if head]


async def get_record(store: Store, id: str) -> Record | None:
    if len(id) != _ID_LENGTH or not (id.isascii() and id.isalnum()):
        return None
    head, content = await store.run(_GET, _keys(id), id)
    return Record(head, content or b"") if head else None


async def put_record(
    store: Store, id: str, old: Record | None, new: Record, quota: int, *, allow_loss: bool
) -> Outcome:
    """Write `new` if `old` is still what is stored. A document may always shrink."""
    return await _write(
        store, _PUT, id, old.head if old else b"", *new, quota, allow_loss=allow_loss
    )


async def delete_record(store: Store, id: str, old: Record, *, allow_loss: bool) -> Outcome:
    return await _write(store, _DELETE, id, old.head, allow_loss=allow_loss)


async def risk_of_loss(store: Store, owner: str) -> str | None:
    """Say how Redis could lose a user's documents, and which of its settings prevents that."""
    return (await read_persistence(store, _keys(_tag(owner))[0])).risk


async def _write(
    store: Store, script: str, id: str, *args: bytes | int, allow_loss: bool
) -> Outcome:
    run = Store.run if allow_loss else run_durably
    return Outcome(await run(store, script, _keys(id), id, *args))


def _tag(owner: str) -> str:
    return digest(owner)[:_TAG_LENGTH]


def _opened_key(user: str) -> str:
    return f"nearmatch:{FORMAT}:opened:{{{_tag(user)}}}"


def _keys(id: str) -> list[str]:
    tag = id[:_TAG_LENGTH]
    return [f"nearmatch:{FORMAT}:{kind}:{{{tag}}}" for kind in ("documents", "contents")]
