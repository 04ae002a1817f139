"""When subscriptions cannot all keep up, those whose answers have changed go first."""

import anyio
import pytest

from nearmatch.service.live.backlog import Backlog
from nearmatch.service.live.feeds import Feed
from nearmatch.service.live.rechecks import Recheck
from tests.live.test_subscriptions import mirror, subscribe
from tests.support.servers import wait_for

SHELVES = "UNWIND range(1, 3) AS no CREATE (:Shelf {no: no})-[:HOLDS]->(:Item {name: 'old' + no})"
TEXTS = {
    "idle": "MATCH (:Shelf {no: 1})-[:HOLDS]->(i:Item) RETURN i.name",
    "right": "MATCH (:Shelf {no: 2})-[:HOLDS]->(i:Item) RETURN i.name",
    "wrong": "MATCH (:Shelf {no: 3})-[:HOLDS]->(i:Itme) RETURN i.name",
}


def put(graph, shelves, type="HOLDS"):
    graph.run(
        f"MATCH (s:Shelf) WHERE s.no IN $shelves CREATE (s)-[:{type}]->(:Item {{name: 'new'}})",
        shelves=shelves,
    )


def await_new_item(wire, id):
    while '["new"]' not in [row for _, row in mirror(wire.events, id)]:
        wire.receive(timeout=60)


@pytest.fixture
def wire(graph, start_broker, monkeypatch):
    """A connection whose subscriptions always count as behind."""
    graph.run(SHELVES)
    monkeypatch.setattr(Backlog, "is_behind", property(lambda _: True, lambda *_: None), False)
    with start_broker(interval=0.02).connect() as wire:
        yield wire


@pytest.fixture
def rechecked(monkeypatch):
    """Whether each query's answer was found to be the same."""
    found, recheck = {}, Recheck.has_same_answer

    async def noted(self, shown):
        found[self._request.query.text] = is_same = await recheck(self, shown)
        return is_same

    monkeypatch.setattr(Recheck, "has_same_answer", noted)
    return found


@pytest.mark.parametrize("when", ["always", "if_wrong"])
def test_a_change_to_the_query_or_its_fix_is_not_deferred(
    graph, wire, rechecked, monkeypatch, when
):
    monkeypatch.setattr(Feed, "_run_deferred", lambda _: anyio.sleep_forever())
    for id, text in TEXTS.items():
        subscribe(wire, text, id, profile="default", when=when)
    put(graph, [2, 3])
    await_new_item(wire, "right")
    await_new_item(wire, "wrong")
    wait_for(lambda: len(rechecked) == len(TEXTS))
    assert [rechecked[text] for text in TEXTS.values()] == [True, False, False]


def test_a_deferred_round_is_made_although_the_writes_go_on(graph, wire, monkeypatch):
    can_wait = Feed._can_wait

    async def as_if_written_again(self):
        self._rechecked = None
        return await can_wait(self)

    monkeypatch.setattr(Feed, "_can_wait", as_if_written_again)
    subscribe(wire, TEXTS["idle"], profile="default", max_cost=2)
    put(graph, [1], "HOLD")
    await_new_item(wire, "q")
    assert [row for cost, row in mirror(wire.events) if not cost] == ['["old1"]']


async def test_feeds_are_behind_only_while_any_is_queueing():
    backlog, seen = Backlog(slots=1), []
    async with anyio.create_task_group() as tasks, backlog.deferred:
        backlog.end_interval()
        seen.append(backlog.is_behind)
        tasks.start_soon(backlog.deferred.acquire)
        await anyio.wait_all_tasks_blocked()
        backlog.end_interval()
        seen.append(backlog.is_behind)
    backlog.end_interval()
    assert [*seen, backlog.is_behind] == [False, True, False]
