"""A confirmed save lasts, a failed one says so, and a store that will not last is named."""

import errno
import os
import signal

import pytest
import redis

from nearmatch.embedded.redis_server import private_redis
from tests.support import redises
from tests.support.documents import Shelf, dashboard
from tests.support.servers import running_broker, settings_for


def test_a_confirmed_save_is_on_disk_and_outlives_a_crash(start_broker, tmp_path):
    with private_redis(tmp_path) as url, redis.Redis.from_url(url) as client:
        shelf = Shelf(start_broker(url))
        assert shelf.list()["risk"] is None
        board = shelf.create(dashboard("Kept"))
        assert client.info("commandstats")["cmdstat_waitaof"]["failed_calls"] == 0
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
    ("settings", "risk"),
    [
        (['save ""'], "lost when Redis stops"),
        (["save 60 1"], "If Redis crashes"),
        (["appendonly yes", "maxmemory 64mb", "maxmemory-policy allkeys-lru"], "may evict"),
        (["appendonly yes", "appendfsync no"], None),
        (['rename-command CONFIG ""'], None),
    ],
)
def test_a_users_own_redis_is_judged_by_its_settings(graph, tmp_path, settings, risk):
    with (
        redises.Node(tmp_path, *settings) as server,
        running_broker(settings_for(graph.endpoint, redis=server.url), server.url) as broker,
    ):
        shelf = Shelf(broker)
        assert shelf.create(dashboard())["type"] == "document"
        said = shelf.list()["risk"]
        assert risk in said if risk else said is None


def test_a_temporary_redis_is_said_to_be_one(broker):
    assert "--data-dir" in Shelf(broker).list()["risk"]
