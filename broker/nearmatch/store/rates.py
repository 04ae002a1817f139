"""Rate limits that hold across brokers.

Each user has a token bucket that holds a minute's worth of requests and refills at a steady pace.
It is stored as one number: the time at which it will be full again.
"""

import time

from cachetools import TTLCache

from nearmatch.store.connection import Store, StoreUnavailableError, owned_key

_WINDOW = 60.0

_SPEND = """
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local owed = math.max((tonumber(redis.call('GET', KEYS[1])) or 0) - now, 0) + ARGV[1]
if owed > tonumber(ARGV[2]) then return math.ceil(1000 * (owed - ARGV[2])) end
redis.call('SET', KEYS[1], string.format('%.6f', now + owed), 'PX', math.ceil(1000 * owed))
return 0
"""


class Rates:
    """Counts each user's requests in Redis. While Redis is down, each process counts its own."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._full_at: TTLCache[str, float] = TTLCache(maxsize=100_000, ttl=_WINDOW)

    async def spend(self, user: str, per_minute: float) -> float:
        """Spend one request and return 0, or spend none and return the seconds to wait for one."""
        price = _WINDOW / per_minute
        try:
            wait = await self._store.run(_SPEND, [owned_key("rate", user)], price, _WINDOW)
        except StoreUnavailableError:
            return self._spend_locally(user, price)
        return float(wait) / 1000

    def _spend_locally(self, user: str, price: float) -> float:
        now = time.monotonic()
        owed = max(self._full_at.get(user, now) - now, 0) + price
        if owed <= _WINDOW:
            self._full_at[user] = now + owed
        return max(owed - _WINDOW, 0)
