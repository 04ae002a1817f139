import pytest

from nearmatch.runtime.errors import SetupError
from nearmatch.store.addresses import Address
from nearmatch.store.connection import Store
from tests.sessions.test_resume import NUMBERS, begin
from tests.support import redises
from tests.support.documents import Shelf, dashboard
from tests.support.servers import wait_for

TYPO = "MATCH (:A)-[:X]->(b) RETURN b.n"


def test_on_a_cluster_everything_is_shared(graph, start_broker, tmp_path):
    graph.run("CREATE (:A)-[:R]->({n: 1})-[:S]->({n: 2})")
    with redises.cluster(tmp_path, *redises.DURABLE) as nodes:
        limits = {"rate": 100}
        one = start_broker(redis=nodes[0].url, limits=limits)
        other = start_broker(redis=f"redis://{nodes[1].address},{nodes[2].address}", limits=limits)
        first = one.ask(TYPO, max_cost=2, order="most_selective")
        respelled = other.ask(TYPO.replace("b", "c"), max_cost=2, order="most_selective")
        assert (first.stats["cached"], respelled.stats["cached"] > 0) == (0, True)
        assert len(other.resume(begin(one, NUMBERS)).rows()) == 9
        assert len(other.request(type="history").of("visit")) == 3
        assert Shelf(other).open(Shelf(one).create(dashboard()))["content"] == dashboard()
        assert len(Shelf(other).list()["documents"]) == 1
        with other.connect() as wire:
            wire.query("q", TYPO, type="subscribe")
            wire.until("ready")
        assert one.engine.store.failures == other.engine.store.failures == 0
        assert sum(node.client.dbsize() > 0 for node in nodes) > 1


def test_a_session_outlives_a_sentinel_failover(start_broker, tmp_path):
    with redises.sentinels(tmp_path) as (url, master, replica):
        broker = start_broker(redis=url)
        events = begin(broker, NUMBERS)
        written = master.client.info("replication")["master_repl_offset"]
        wait_for(lambda: replica.client.info("replication")["slave_repl_offset"] >= written)
        master.crash()
        wait_for(lambda: broker.get("/readyz")[1] == "ok\n", seconds=60)
        assert len(broker.resume(events).rows()) == 9


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("unix:///run/redis", Address("unix:///run/redis", [], None)),
        (
            "rediss://:p%2Cw@a,[::1]:7",
            Address("rediss://:p%2Cw@a", [("a", 6379), ("::1", 7)], None),
        ),
        (
            "redis+sentinel://u:pw@a,b:7/main/2?sentinel_password=x",
            Address("redis://u:pw@a/2?sentinel_password=x", [("a", 26379), ("b", 7)], "main"),
        ),
    ],
)
def test_addresses(url, address):
    assert Address.parse(url) == address


@pytest.mark.parametrize(
    "url",
    [
        "redis://:hunter2/xyz@127.0.0.1:1/0",
        "redis://:hunter2?xyz@127.0.0.1:1/0",
        "redis+sentinel://127.0.0.1:1/m?sentinel_password=xyz@hunter2",
        "redis://:hunter2@127.0.0.1:1/0?socket_timeoutt=1",
    ],
)
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(SetupError, match=r"percent-encode|socket_timeoutt") as refusal:
        Store(url)
    assert "hunter2" not in str(refusal.value)
    assert "xyz" not in str(refusal.value)


def test_sentinels_need_their_masters_name():
    with pytest.raises(ValueError, match="name the master"):
        Address.parse("redis+sentinel://a:26379")
