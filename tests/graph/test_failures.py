"""What Neo4j's limits and interruptions become."""

import anyio
import neo4j
import pytest

from nearmatch.graph import lookups, summaries
from nearmatch.graph.database import open_database
from nearmatch.graph.failures import CutShortError, translated
from nearmatch.runtime.errors import QueryFailedError, UnavailableError
from tests.support.relay import relay_to
from tests.support.servers import Graph, running_broker, settings_for, wait_for

ENDLESS = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN count(a + b)"
GREEDY = "UNWIND range(1, 3000000) AS n RETURN size(collect(n))"
MAX_TRANSACTIONS = 20


@pytest.fixture(scope="module")
def cramped(programs, tmp_path_factory):
    limits = {
        "db.memory.transaction.max": "16m",
        "db.transaction.concurrent.maximum": str(MAX_TRANSACTIONS),
    }
    with (
        programs.serve(tmp_path_factory.mktemp("cramped"), limits) as endpoint,
        endpoint.driver() as driver,
    ):
        graph = Graph(endpoint, driver)
        graph.run("CREATE (:Person {name: 'Ann'})-[:OWNS]->(:Cat)")
        yield graph


def test_a_full_server_is_worth_asking_again(cramped, redis_url):
    with running_broker(settings_for(cramped.endpoint), redis_url) as broker:
        sessions = [cramped.driver.session() for _ in range(MAX_TRANSACTIONS)]
        for session in sessions:
            session.begin_transaction().run("RETURN 1").consume()
        refusal = broker.ask("RETURN 1").last
        for session in sessions:
            session.close()
        assert (refusal["code"], refusal["retryable"]) == ("unavailable", True)
        assert broker.ask("RETURN 1").rows() == [[1]]


def test_a_look_up_that_was_cut_short_is_not_taken_for_empty(cramped, redis_url, monkeypatch):
    monkeypatch.setattr(lookups, "_sample", lambda _: GREEDY)
    with running_broker(settings_for(cramped.endpoint), redis_url) as broker:
        stream = broker.ask(
            "MATCH (p:Person) WHERE toLower(p.name) = 'anne' RETURN p", profile="default"
        )
    assert "lookup_timeout" in stream.warnings
    assert not stream.complete


async def test_a_graph_that_may_not_be_scanned_is_sampled(cramped, monkeypatch):
    monkeypatch.setattr(summaries, "add_vocabulary", lambda database, _: database.read(GREEDY))
    async with open_database(settings_for(cramped.endpoint)) as database:
        summary = await summaries.build_summary(database)
    assert (summary.types, summary.version) == (("OWNS",), None)


def test_a_time_out_names_neo4js_setting(server):
    with pytest.raises(CutShortError, match=r"db\.transaction\.timeout"), translated("there"):
        server.run(neo4j.Query(ENDLESS, timeout=0.1))


async def test_what_an_administrator_terminates_is_not_run_again(server):
    def terminate():
        wait_for(
            lambda: server.run(
                "SHOW TRANSACTIONS YIELD transactionId AS id, currentQuery "
                "WHERE currentQuery = $own TERMINATE TRANSACTIONS id YIELD message RETURN message",
                own=ENDLESS,
            )
        )

    async with (
        open_database(settings_for(server.endpoint)) as database,
        database.stream(ENDLESS, {}) as rows,
    ):
        await anyio.to_thread.run_sync(terminate)
        with pytest.raises(CutShortError, match="terminated") as failure:
            await rows.take()
    assert not failure.value.retryable


async def test_a_run_does_not_fail_for_a_dead_connection_in_the_pool(server):
    with relay_to(server.endpoint.uri) as relay:
        settings = settings_for(server.endpoint, neo4j=relay.url.replace("ws", "bolt"))
        async with open_database(settings) as database:
            await database.version()
            relay.cut()
            assert await database.read("RETURN 1") == [[1]]


async def test_a_value_that_cannot_be_parsed_is_the_querys_own_failure(server):
    async with open_database(settings_for(server.endpoint)) as database:
        with pytest.raises(QueryFailedError, match="cannot be parsed") as failure:
            await database.read("UNWIND ['soon'] AS text RETURN date(text)")
    assert type(failure.value) is QueryFailedError


@pytest.mark.parametrize(
    ("code", "kind", "retryable"),
    [
        ("ClientError.Cluster.NotALeader", UnavailableError, True),
        ("ClientError.Routing.RoutingFailed", UnavailableError, True),
        ("ClientError.Security.AuthorizationExpired", UnavailableError, True),
        ("ClientError.Security.TokenExpired", UnavailableError, True),
        ("ClientError.Transaction.InvalidBookmark", UnavailableError, True),
        ("TransientError.Transaction.OfALaterRelease", UnavailableError, True),
        ("TransientError.General.MemoryPoolOutOfMemoryError", CutShortError, True),
        ("TransientError.Transaction.Outdated", CutShortError, True),
        ("TransientError.General.StackOverFlowError", CutShortError, False),
        ("ClientError.Transaction.TransactionTimedOut", CutShortError, False),
        ("ClientError.Transaction.LockClientStopped", CutShortError, False),
        ("DatabaseError.Statement.ExecutionFailed", CutShortError, False),
        ("ClientError.Security.Forbidden", QueryFailedError, False),
    ],
)
def test_codes_that_these_servers_cannot_be_made_to_send(code, kind, retryable):
    with pytest.raises(kind) as failure, translated("there"):
        raise neo4j.exceptions.Neo4jError._hydrate_neo4j(code=f"Neo.{code}", message="No.")
    assert failure.value.retryable == retryable
