"""A user's latest queries and choices: a list of JSON records, the newest first."""

from nearmatch.store.connection import Store, owned_key

LIFETIME = 30 * 24 * 3600
MAX_RECORDS = 200
MAX_RECORD_BYTES = 64 * 1024

ADD_RECORD = f"""
local function add_record(key, record)
    redis.call('LPUSH', key, record)
    redis.call('LTRIM', key, 0, {MAX_RECORDS - 1})
    redis.call('EXPIRE', key, {LIFETIME})
end
"""
"""A Lua function, which the scripts that call it begin with."""


def history_key(owner: str) -> str:
    return owned_key("history", owner)


async def add_record(store: Store, owner: str, record: bytes) -> None:
    await store.run(f"{ADD_RECORD} add_record(KEYS[1], ARGV[1])", [history_key(owner)], record)


async def get_records(store: Store, owner: str) -> list[bytes | str]:
    async with store.asking() as redis:
        return list(await redis.lrange(history_key(owner), 0, -1))
