"""Nothing that was read under earlier privileges is served under later ones.

Community has users but no REVOKE. Both are commits to the `system` database, so a test changes a
user, and stands in for the effect of a REVOKE where it needs one.
"""

import time
from itertools import count

import pytest

from nearmatch.engine import summaries
from nearmatch.graph import versions
from nearmatch.graph.database import Database, open_database
from nearmatch.service.live import feeds
from tests.support.servers import settings_for

_passwords = count(10**8)


@pytest.fixture
def revoke(graph, monkeypatch):
    """Call it, and brokers read `Secret` as if no node had that label."""
    for module in (versions, feeds):
        monkeypatch.setattr(module, "PRIVILEGES_INTERVAL", 0.1)
    stream = Database.stream

    def hiding(database, text, *more, **how):
        text = text.replace(":Secret", ":Nothing").replace("MATCH (n) ", "MATCH (n:!Secret) ")
        return stream(database, text, *more, **how)

    def revoke():
        monkeypatch.setattr(Database, "stream", hiding)
        graph.run("CREATE OR REPLACE USER someone SET PASSWORD $new", new=str(next(_passwords)))
        time.sleep(versions.PRIVILEGES_INTERVAL)

    graph.run("CREATE (:Person {name: 'Ann'}), (:Secret {name: 'Bob'})")
    return revoke


def test_the_bound_is_within_ten_seconds():
    # A subscription looks once an interval, at privileges that may be an interval old.
    assert 2 * versions.PRIVILEGES_INTERVAL < 10


def test_a_search_is_not_replayed(revoke, broker):
    def ask():
        return broker.ask("MATCH (s:Secrt) RETURN s.name", profile="default", max_cost=0.5)

    first, again = ask(), ask()
    assert (first.rows(), again.rows(), again.stats["executed"]) == ([["Bob"]], [["Bob"]], 0)
    revoke()
    assert "Secret" not in str(ask().events)


def test_a_summary_is_dropped_although_the_next_is_not_due(revoke, start_broker, monkeypatch):
    def labels(broker):
        [summary] = broker.request(type="summary").of("summary")
        return sorted(label for group in summary["nodes"] for label in group["labels"])

    monkeypatch.setattr(summaries, "SMALL_GRAPH", 0)
    broker = start_broker(scan_budget=1e-9)
    assert labels(broker) == ["Person", "Secret"]
    revoke()
    assert labels(broker) == labels(start_broker()) == ["Person"]


@pytest.mark.parametrize("interval", [0.05, 3600])
def test_a_subscription_loses_its_rows_whatever_its_interval(revoke, start_broker, interval):
    with start_broker(interval=interval).connect() as wire:
        wire.query("q", "MATCH (s:Secret) RETURN s.name", type="subscribe", max_cost=0)
        wire.until("ready")
        revoke()
        assert [entry["row"] for entry in wire.until("diff")["removed"]] == [["Bob"]]


async def test_the_system_database_is_not_probed_each_time(server, monkeypatch):
    monkeypatch.setattr(versions, "PRIVILEGES_INTERVAL", 3600)
    probe, probed = Database._probe, []

    def counted(*given, database, **how):
        probed.append(database)
        return probe(*given, database=database, **how)

    monkeypatch.setattr(Database, "_probe", counted)
    async with open_database(settings_for(server.endpoint)) as database:
        assert len({await database.version() for _ in range(5)}) == 1
    assert probed == ["system", *[None] * 5]
