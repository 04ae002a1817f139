import pytest

from nearmatch.graph.database import Database
from nearmatch.server.tokens import hash_key
from tests.support.servers import wait_for

TYPO = "MATCH (p:Persons {name: 'ann'}) RETURN p.name"


@pytest.fixture(scope="module")
def reader(server):
    server.run("CREATE OR REPLACE USER reader SET PASSWORD 'for reading' CHANGE NOT REQUIRED")
    return {"neo4j_username": "reader", "neo4j_password": "for reading"}


@pytest.fixture
def broker(graph, start_broker, reader, request):
    """Each user's key is their name."""
    graph.run("CREATE (:Person {name: 'Ann'})")
    accounts = {
        "plain": {},
        "alike": {},
        "mapped": reader,
        "mistyped": reader | {"neo4j_password": "wrong"},
        "elsewhere": {"neo4j_database": "other"},
        "acting": {"neo4j_impersonate": "reader"},
    }
    users = {name: account | {"keys": [hash_key(name)]} for name, account in accounts.items()}
    return start_broker(users=users, graph_name=request.node.name)


@pytest.mark.parametrize("kind", ["query", "subscribe"])
def test_each_user_reads_with_their_own_credentials(graph, broker, kind):
    endless = "UNWIND range(1, 2000000000) AS n WITH n WHERE n % 7 = 7 RETURN n"
    readers = "SHOW TRANSACTIONS YIELD username, currentQuery AS q WHERE q = $q RETURN username"
    with broker.connect("plain") as one, broker.connect("mapped") as other:
        for wire in one, other:
            wire.query("q", endless, type=kind)
        wait_for(lambda: sorted(graph.run(readers, q=endless)) == [["neo4j"], ["reader"]])
    wait_for(lambda: not graph.busy())


@pytest.mark.parametrize(
    ("user", "cause"),
    [("mistyped", "password"), ("elsewhere", "other"), ("acting", "mpersonation")],
)
def test_a_way_in_that_neo4j_refuses_gets_nothing_from_the_cache(broker, user, cause):
    """The Community edition has one database, and no impersonation."""
    for other in ("plain", "mapped"):
        assert broker.ask(TYPO, token=other, profile="default").rows() == [["Ann"]]
    stream = broker.ask(TYPO, token=user, profile="default")
    assert stream.events == [stream.last]
    assert cause in stream.last["message"]


def test_only_equal_identities_share_what_was_learnt(broker, monkeypatch):
    scans, stream = [], Database.stream

    def noting(database, text, *more, **how):
        if "keys(n) AS keys" in text:
            scans.append(database.identity)
        return stream(database, text, *more, **how)

    monkeypatch.setattr(Database, "stream", noting)
    asked = [broker.ask(TYPO, token=u, profile="default") for u in ("plain", "alike", "mapped")]
    assert [bool(stream.stats["cached"]) for stream in asked] == [False, True, False]
    assert len(scans) == len(set(scans)) == 2


@pytest.mark.parametrize("other", ["alike", "mapped"])
def test_a_session_is_its_users_alone(broker, other):
    token = broker.ask("RETURN 1", token="plain").token
    for kind, more in ("resume", {"after": 0}), ("extend", {}), ("choose", {"rewrite": 0}):
        assert broker.request(other, type=kind, token=token, **more).last["code"] == "resume_lost"
    assert [len(broker.request(u, type="history").of("visit")) for u in ("plain", other)] == [1, 0]


def test_a_session_does_not_follow_its_user_to_another_identity(start_broker, reader):
    before, after = (
        start_broker(users={"ann": account | {"keys": [hash_key("k")]}}) for account in ({}, reader)
    )
    events = before.ask("RETURN 1", token="k").events[:1]
    assert after.resume(events, "k").last["code"] == "resume_lost"
