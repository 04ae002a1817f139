from hashlib import sha256

import pytest
import redis

from nearmatch.runtime.errors import SetupError
from nearmatch.schema.summary import Count
from nearmatch.store.connection import open_store
from nearmatch.store.counts import count_key, get_counts, put_counts


async def test_format_1_is_read_and_written(redis_url):
    stamp = sha256(b"v1").hexdigest()[:24]
    with redis.from_url(redis_url) as raw:
        raw.mset({"exact": f"12 {stamp}", "capped": f"10000+ {stamp}"})
        async with open_store(redis_url) as store:
            assert await get_counts(store, "v1", ["exact", "absent", "capped"]) == {
                "exact": Count(12, exact=True),
                "capped": Count(10000, exact=False),
            }
            assert await get_counts(store, "v2", ["exact", "capped"]) == {}
            await put_counts(store, "v1", {"written": Count(5, exact=False)})
        assert raw.get("written") == f"5+ {stamp}".encode()


def test_every_part_of_the_question_is_in_the_key():
    keys = {
        count_key("db", "pattern", {"n": 1}),
        count_key("other", "pattern", {"n": 1}),
        count_key("db", "other", {"n": 1}),
        count_key("db", "pattern", {"n": 1.0}),
        count_key("db", "pattern", {"n": True}),
    }
    assert len(keys) == 5
    assert all(key.startswith("nearmatch:1:count:") for key in keys)


async def test_a_url_that_is_no_redis_url_is_named():
    with pytest.raises(SetupError, match="localhost:6379"):
        async with open_store("localhost:6379"):
            pass
