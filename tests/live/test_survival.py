"""The broker outlives deletes under its reads, and failures of its background tasks."""

import threading

import pytest

from nearmatch.engine import summaries
from nearmatch.graph.database import open_database
from nearmatch.graph.failures import VanishedError
from nearmatch.graph.summaries import build_summary
from nearmatch.runtime import background
from nearmatch.server.issuer import IssuerKeys
from nearmatch.service import metrics
from nearmatch.service.live.feeds import Feed
from tests.live.test_subscriptions import mirror, subscribe
from tests.server.test_http import figures
from tests.support.servers import settings_for, wait_for

COUNT = "MATCH (a:A)-[:R]->(b) RETURN count(*)"
CHURN = [
    "CREATE (hub:A) WITH hub UNWIND range(1, 1500) AS i "
    "CREATE (hub)<-[:S {n: i}]-(:A {n: i})-[:R {n: i}]->(:B {n: i})",
    "MATCH (n:A|B) DETACH DELETE n",
]


@pytest.fixture
def churn(graph):
    """Create and delete without a pause, and list the writes."""
    stop, writes = threading.Event(), []

    def write():
        while not stop.is_set():
            graph.run(text := CHURN[len(writes) % 2])
            writes.append(text)

    (thread := threading.Thread(target=write)).start()
    yield writes
    stop.set()
    thread.join()


async def test_a_summary_bears_deletes_under_its_scans(graph, churn):
    built = 0
    async with open_database(settings_for(graph.endpoint)) as database:
        while len(churn) < 100 or not built:
            try:
                summary = await build_summary(database)
            except VanishedError:
                continue
            built += 1
            assert set(summary.types) <= {"R", "S"}
            assert {name for name, _ in summary.link_values} <= {"R", "S"}
            groups = *summary.nodes.values(), *summary.relationships.values()
            assert {kind for group in groups for _, kind in group.types} <= {"INTEGER"}


def failing(function, times=2):
    calls = []

    def fail_at_first(*args, **more):
        calls.append(None)
        if len(calls) <= times:
            raise TypeError("An injected fault")
        return function(*args, **more)

    return fail_at_first


@pytest.mark.parametrize(
    ("task", "part"),
    [
        ("summary", "build"),
        ("version", "version"),
        ("feed", "round"),
        ("feed", "publish"),
        ("metrics", "gauge"),
    ],
)
def test_a_failed_task_is_logged_counted_and_tried_again(
    graph, start_broker, monkeypatch, caplog, task, part
):
    monkeypatch.setattr(metrics, "_SAMPLE_INTERVAL", 0.05)
    monkeypatch.setattr(background, "_RESTART_DELAY", 0.05)
    graph.run("CREATE (:A)-[:R]->()")
    broker = start_broker(interval=0.02)

    def counted():
        return figures(broker).get(("nearmatch_background_failures_total", task), 0)

    owner, name = {
        "build": (summaries, "build_summary"),
        "version": (broker.engine.database, "version"),
        "round": (Feed, "_bring_up_to_date"),
        "publish": (Feed, "_publish"),
        "gauge": (metrics._TASKS, "set"),
    }[part]
    with broker.connect() as wire:
        subscribe(wire, COUNT, profile="default", when="if_sure")
        before = counted()
        monkeypatch.setattr(owner, name, failing(getattr(owner, name)))
        graph.run("CREATE (:A)-[:R]->()")
        while mirror(wire.events) != [(0, "[2]")]:
            wire.receive(timeout=30)
        wait_for(lambda: counted() > before)
    assert "An injected fault" in caplog.text


def test_the_key_set_is_fetched_again_after_a_failure(start_broker, monkeypatch):
    monkeypatch.setattr(background, "_RESTART_DELAY", 0.05)
    refreshed = threading.Event()

    async def keep_fresh(_):
        refreshed.set()

    monkeypatch.setattr(IssuerKeys, "keep_fresh", failing(keep_fresh))
    broker = start_broker(jwt_jwks_url="http://127.0.0.1:1/keys", jwt_issuer="i", jwt_audience="a")
    assert refreshed.wait(30)
    assert broker.get("/healthz")[0] == 200
