"""Nothing that was read under earlier privileges is served under later ones.

Community has users but no REVOKE. Both are commits to the `system` database, so a test changes a
user, and stands in for the effect of a REVOKE where it needs one.
"""

import time
from itertools import count

import pytest

from nearmatch.engine import summaries
from nearmatch.graph import lookups, versions, vocabulary
from nearmatch.graph.database import Database, open_database
from nearmatch.graph.privileges import restrict_reads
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


def granted(action, segment, graph="*", resource="all_properties"):
    return "GRANTED", action, resource, graph, segment


EVERYTHING = [granted("match", "NODE(*)"), granted("match", "RELATIONSHIP(*)")]


@pytest.mark.parametrize(
    ("privileges", "is_restricted"),
    [
        (EVERYTHING, False),
        (
            [granted("match", "NODE(*)", "HOME"), granted("match", "RELATIONSHIP(*)", "neo4j")],
            False,
        ),
        (
            [
                *(granted("traverse", s, resource="graph") for s in ("NODE(*)", "RELATIONSHIP(*)")),
                *(granted("read", s) for s in ("NODE(*)", "RELATIONSHIP(*)")),
            ],
            False,
        ),
        ([*EVERYTHING, ("DENIED", "traverse", "graph", "other", "NODE(Secret)")], False),
        ([*EVERYTHING, ("DENIED", "read", "property(ssn)", "neo4j", "NODE(*)")], True),
        ([granted("match", "NODE(Person)"), EVERYTHING[1]], True),
        ([granted("match", "NODE(*)", resource="property(name)"), EVERYTHING[1]], True),
        ([granted("match", "NODE(*)", "other"), EVERYTHING[1]], True),
        ([], True),
    ],
)
def test_which_privileges_restrict_reads(privileges, is_restricted):
    assert restrict_reads(privileges, "neo4j", is_home=True) is is_restricted


async def test_the_community_edition_restricts_nobody(server):
    async with open_database(settings_for(server.endpoint)) as database:
        assert not await database.has_restricted_reads()


@pytest.fixture
def restricted_runs(monkeypatch):
    """Reads count as restricted, and a full-text index finds nothing. It lists all that runs."""
    stream, texts = Database.stream, []

    async def is_restricted(_):
        return True

    def noting(database, text, params, **how):
        texts.append(text)
        return stream(database, text, {**params, "nearmatch_terms": "nothing"}, **how)

    monkeypatch.setattr(Database, "has_restricted_reads", is_restricted)
    monkeypatch.setattr(Database, "stream", noting)
    return texts


@pytest.mark.parametrize(("scan_limit", "is_exact"), [(2, True), (1, False)])
def test_a_restricted_user_is_spared_the_count_store(
    graph, start_broker, restricted_runs, scan_limit, is_exact
):
    graph.run("CREATE (:Person), (:Person)")
    [summary] = start_broker(scan_limit=scan_limit).request(type="summary").of("summary")
    assert (summary["exact"], summary["nodes"][0]["count"]) == (is_exact, 2)
    assert not [text for text in restricted_runs if "db.stats" in text or "COUNT { MATCH" in text]


def test_a_restricted_users_full_text_index_is_not_thorough(
    graph, start_broker, restricted_runs, monkeypatch
):
    monkeypatch.setattr(lookups, "_SAMPLE_FROM", 5)
    monkeypatch.setattr(lookups, "_MAX_RANKED", 5)
    monkeypatch.setattr(vocabulary, "MAX_SCANNED", 0)
    graph.run("UNWIND range(1, 20) AS n CREATE (:Hamlet {name: 'x' + n})")
    graph.run("CREATE (:Hamlet {name: 'Ambleside'})")
    graph.run("CREATE FULLTEXT INDEX hamlets FOR (h:Hamlet) ON EACH [h.name]")
    try:
        graph.run("CALL db.awaitIndexes()")
        text = "MATCH (h:Hamlet {name: 'Amblesyde'}) RETURN h.name"
        assert start_broker().ask(text, profile="default", when="if_wrong").rows() == [
            ["Ambleside"]
        ]
    finally:
        graph.run("DROP INDEX hamlets")
    assert any("fulltext" in text for text in restricted_runs)
