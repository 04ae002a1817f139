"""A confirmed save lasts, a failed one says so, and a Redis that could lose one is refused."""

import errno
import os
import signal

import pytest
import redis

from nearmatch.embedded.redis_server import private_redis
from tests.support import redises
from tests.support.documents import USERS, Shelf, dashboard
from tests.support.servers import wait_for

NO_CONFIG = 'rename-command CONFIG ""'
EVICTING = "maxmemory 64mb", "maxmemory-policy allkeys-lru"


def test_a_confirmed_save_is_on_disk_and_outlives_a_crash(start_broker, tmp_path):
    with private_redis(tmp_path) as url, redis.Redis.from_url(url) as client:
        shelf = Shelf(start_broker(url))
        assert shelf.list()["risk"] is None
        board = shelf.create(dashboard("Kept"))
        os.kill(client.info()["process_id"], signal.SIGKILL)
        failure = shelf.save(board, dashboard("Lost"))
        assert (failure["code"], failure["retry_after"]) == ("unavailable", None)
    with private_redis(tmp_path) as url:
        assert Shelf(start_broker(url)).open(board)["content"] == dashboard("Kept")


def test_a_save_is_confirmed_only_once_the_log_that_holds_it_is_synced(
    start_broker, tmp_path, monkeypatch
):
    logs = []

    def failing_sync(descriptor):
        logs.append(os.pread(descriptor, 2**20, 0))
        raise OSError(errno.EIO, "Input/output error")

    with private_redis(tmp_path) as url:
        shelf = Shelf(start_broker(url))
        monkeypatch.setattr(os, "fsync", failing_sync)
        failure = shelf.create(dashboard("Doubtful"))
    assert failure["message"] == "Redis has not written it to disk: Input/output error."
    assert b"Doubtful" in logs[0]


@pytest.mark.server
def test_the_snapshot_of_the_first_release_is_carried_over(tmp_path):
    with redises.Node(tmp_path, f"dir {tmp_path}") as server:
        server.client.set("session", "kept", ex=3600)
        server.client.save()
    for added in ("first", "second"):
        with private_redis(tmp_path) as url, redis.Redis.from_url(url) as client:
            client.rpush("runs", added)
            assert (client.get("session"), client.lindex("runs", 0)) == (b"kept", b"first")


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ([NO_CONFIG, 'save ""'], "appendonly to yes"),
        ([NO_CONFIG, "save 60 1"], "appendonly to yes"),
        ([NO_CONFIG, "appendonly yes", *EVICTING], "maxmemory-policy from allkeys-lru"),
        (["appendonly yes", "appendfsync no"], "appendfsync to everysec"),
        (["appendonly yes", "user default on nopass ~* +@all -info"], "Allow the command INFO"),
    ],
)
def test_a_redis_that_could_lose_a_save_is_refused_unless_the_risk_is_accepted(
    start_broker, tmp_path, settings, advice
):
    with redises.Node(tmp_path, *settings) as server:
        careful = Shelf(start_broker(server.url))
        refusal = careful.create(dashboard())
        assert (refusal["code"], refusal["retry_after"]) == ("unavailable", None)
        assert advice in refusal["message"]
        assert "allow_document_loss" in refusal["message"]
        assert (careful.list()["documents"], careful.list()["risk"]) == ([], refusal["message"])

        daring = Shelf(start_broker(server.url, allow_document_loss=True))
        assert careful.open(daring.create(dashboard()))["content"] == dashboard()
        assert advice in daring.list()["risk"]


def test_a_full_redis_is_named_as_the_cause(start_broker, tmp_path):
    with redises.Node(tmp_path, *redises.DURABLE) as server:
        shelf = Shelf(start_broker(server.url))
        server.client.config_set("maxmemory", 1)
        assert "it is full; raise its maxmemory" in shelf.create(dashboard())["message"]


def test_a_redis_without_config_confirms_what_it_has_logged(start_broker, tmp_path):
    with redises.Node(tmp_path, NO_CONFIG, "appendonly yes", EVICTING[0]) as server:
        shelf = Shelf(start_broker(server.url))
        board = shelf.create(dashboard())
        assert shelf.list()["risk"] is None
        server.crash()
        with server:
            assert wait_for(lambda: shelf.open(board).get("content")) == dashboard()


@pytest.mark.parametrize("change", [("appendonly", "no"), ("maxmemory-policy", "allkeys-lfu")])
def test_every_write_is_refused_once_redis_is_reconfigured(start_broker, tmp_path, change):
    with redises.Node(tmp_path, *redises.DURABLE, EVICTING[0]) as server:
        shelf = Shelf(start_broker(server.url, users=USERS), "ann")
        board = shelf.create(dashboard())
        server.client.config_set(*change)
        for reply in (
            shelf.create(dashboard("New")),
            shelf.save(board, dashboard("Changed")),
            shelf.share(board, "view"),
            shelf.delete(board),
        ):
            assert change[0] in reply["message"]
        assert shelf.list()["documents"] == [board["head"]]


def test_a_log_that_is_still_being_started_confirms_nothing(start_broker, tmp_path, monkeypatch):
    monkeypatch.setattr("nearmatch.store.persistence._LOG_TIMEOUT", 2)
    with redises.Node(tmp_path, "appendfsync always", "rdb-key-save-delay 120000000") as server:
        shelf = Shelf(start_broker(server.url))
        server.client.set("slow", "to write")
        server.client.config_set("appendonly", "yes")
        assert "has not written it to disk" in shelf.create(dashboard())["message"]
        server.client.config_set("appendonly", "no")
        server.crash()  # A last save would be just as slow.


def test_on_a_cluster_the_node_that_holds_a_document_is_judged(start_broker, tmp_path):
    with redises.cluster(tmp_path, *redises.DURABLE) as nodes:
        shelf = Shelf(start_broker(nodes[0].url))
        board = shelf.create(dashboard())
        [holder] = (node for node in nodes if node.client.keys("*:documents:*"))
        for node in nodes:
            node.client.config_set("appendonly", "yes" if node is holder else "no")
        board = shelf.save(board, dashboard("Kept"))
        assert board["type"] == "document"
        holder.client.config_set("appendonly", "no")
        assert "appendonly to yes" in shelf.save(board, dashboard("Refused"))["message"]


def test_a_save_that_no_replica_has_is_not_confirmed(start_broker, tmp_path):
    with (
        redises.Node(tmp_path, "repl-diskless-sync-delay 0") as master,
        redises.Node(tmp_path, f"replicaof 127.0.0.1 {master.port}") as replica,
    ):
        shelf = Shelf(start_broker(master.url))
        board = wait_for(lambda: (reply := shelf.create(dashboard())).get("head") and reply)
        process = replica.client.info()["process_id"]
        os.kill(process, signal.SIGSTOP)
        try:
            failure = shelf.save(board, dashboard("Doubtful"))
        finally:
            os.kill(process, signal.SIGCONT)
        assert failure["message"] == "No replica of Redis has confirmed it."


def test_a_confirmed_save_outlives_a_failover_and_the_new_master_is_judged(start_broker, tmp_path):
    with redises.sentinels(tmp_path) as (url, master, _):
        shelf = Shelf(start_broker(url))
        board = wait_for(lambda: (reply := shelf.create(dashboard())).get("head") and reply)
        master.crash()
        assert wait_for(lambda: shelf.open(board).get("content"), seconds=60) == dashboard()
        assert "give it a replica" in shelf.save(board, dashboard("Alone"))["message"]
