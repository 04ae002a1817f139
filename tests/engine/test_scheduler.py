import asyncio
from random import Random
from types import SimpleNamespace

import anyio
import pytest

from nearmatch.runtime.scheduler import Scheduler


class Holders:
    """Tasks that each take a slot, and keep it until they are told to let go."""

    def __init__(self, slots):
        self.scheduler = Scheduler(slots)
        self.holding = []
        self.tasks = []

    async def want(self, user, count=1):
        self.tasks += (asyncio.create_task(self._hold(user)) for _ in range(count))
        await anyio.wait_all_tasks_blocked()

    async def release(self, user):
        next(done for holder, done in self.holding if holder == user).set()
        await anyio.wait_all_tasks_blocked()

    @property
    def users(self):
        return "".join(sorted(user for user, _ in self.holding))

    async def _hold(self, user):
        async with self.scheduler.share(user):
            self.holding.append(entry := (user, asyncio.Event()))
            try:
                await entry[1].wait()
            finally:
                self.holding.remove(entry)


async def test_one_user_may_have_every_slot_but_then_shares_them():
    holders = Holders(4)
    await holders.want("a", 20)
    assert holders.users == "aaaa"
    await holders.want("b", 20)
    assert holders.users == "aaaab"
    for _ in range(5):
        await holders.release("a")
    assert holders.users == "aabb"


async def test_more_users_than_slots_take_turns():
    holders, served = Holders(1), ""
    for user in "abcd":
        await holders.want(user, 3)
    while holders.holding:
        served += holders.holding[0][0]
        await holders.release(served[-1])
    assert sorted(served[:4]) == sorted(served[4:8]) == list("abcd")


async def test_exact_queries_never_wait_and_rewrites_make_way():
    holders = Holders(2)
    await holders.want("a", 9)
    exact = holders.scheduler.share("a").exact
    async with exact, exact, exact:
        for _ in range(3):
            await holders.release("a")
        assert holders.users == "a"
    await anyio.wait_all_tasks_blocked()
    assert holders.users == "aa"


async def test_only_the_heavier_user_stands_back():
    scheduler = Scheduler(4)
    heavy = scheduler.share("a")
    await heavy.pause()
    assert not scheduler.has_lighter_contender(heavy)
    light = scheduler.share("b")
    assert [scheduler.has_lighter_contender(share) for share in (heavy, light)] == [True, False]


async def test_many_short_slices_weigh_less_than_a_few_long_ones(monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr("nearmatch.runtime.scheduler.time", clock)
    monkeypatch.setattr("anyio.current_time", clock.monotonic)
    scheduler = Scheduler(4)
    heavy, light = scheduler.share("a"), scheduler.share("b")
    for share, slices, seconds in (heavy, 3, 0.005), (light, 20, 0.0001):
        for _ in range(slices):
            clock.now += seconds
            await share.pause()
    assert (heavy.load, light.load) == pytest.approx((0.015, 0.007), abs=0.001)
    assert [scheduler.has_lighter_contender(share) for share in (heavy, light)] == [True, False]


async def test_no_slot_is_lost_however_its_takers_are_cancelled():
    random, holders = Random(1), Holders(3)
    for _ in range(300):
        if random.random() < 0.5:
            holders.tasks.append(asyncio.create_task(holders._hold(random.choice("abcdefgh"))))
        elif holders.tasks:
            holders.tasks.pop(random.randrange(len(holders.tasks))).cancel()
        await asyncio.sleep(0)
        assert holders.scheduler.held <= 6
    for task in holders.tasks:
        task.cancel()
    await anyio.wait_all_tasks_blocked()
    assert holders.scheduler.held == holders.scheduler.waiting == 0
