"""Two real servers behind a stand-in for a cluster's routing."""

import time

import anyio
import neo4j
import pytest

from nearmatch.graph import versions
from nearmatch.graph.database import open_database
from nearmatch.graph.threaded import ThreadedDriver
from nearmatch.graph.versions import Version
from nearmatch.runtime.errors import UnavailableError
from tests.support.routing import stand_in_cluster
from tests.support.servers import running_broker, settings_for, wait_for

WRITE = "MATCH (i:Item) SET i.n = i.n + 1 RETURN i.n"
READ = "MATCH (i:Item) RETURN i.n"
ENDLESS = "UNWIND range(1, 2000000000) AS n MATCH (i:Item {n: -n}) RETURN i"
RUNNING = """
SHOW TRANSACTIONS YIELD metaData, status WHERE metaData.nearmatch IS NOT NULL AND status = 'Running'
RETURN status
"""


@pytest.fixture(scope="module")
def members(programs, tmp_path_factory):
    with stand_in_cluster(programs, tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture
def cluster(members, monkeypatch):
    """The first member leads, and the second has caught up with it."""
    monkeypatch.setattr(versions, "_CATCH_UP_TIMEOUT", 1.0)
    members.readers, members.leader = (0, 1), 0
    replicate(members)
    return members


def replicate(cluster):
    leader, follower = cluster.members
    while follower.run(READ) < leader.run(READ):
        follower.run(WRITE)


def settings(cluster, **more):
    return settings_for(cluster.members[0].endpoint, neo4j=cluster.uri, **more)


async def position_of(database):
    """The rest of a version moves on once, when the member that started last first answers."""
    return Version.parse(await database.version()).bookmarks


async def test_the_version_does_not_go_back_at_a_reader_that_is_behind(cluster):
    async with open_database(settings(cluster)) as database:
        old = await position_of(database)
        cluster.members[0].run(WRITE)
        cluster.readers = (0,)
        new = await position_of(database)
        cluster.readers = (1,)
        assert await position_of(database) == new != old
        replicate(cluster)
        assert await position_of(database) == new


async def test_the_version_is_the_same_whichever_member_answers(cluster, monkeypatch):
    monkeypatch.setattr(versions, "_STORE_INTERVAL", 0)
    async with open_database(settings(cluster)) as database:
        found = []
        for reader in (0, 1, 0, 1):
            cluster.readers = (reader,)
            found.append(await database.version())
    assert len(set(found[1:])) == 1


async def test_a_run_waits_for_what_an_earlier_run_has_seen(cluster):
    async with open_database(settings(cluster)) as database:
        await database.version()
        written = cluster.members[0].run(WRITE)
        cluster.readers = (0,)
        assert await database.read(READ) == written
        cluster.readers = (1,)
        async with database.stream(READ, {}) as rows:
            await anyio.sleep(0.3)
            replicate(cluster)
            assert await rows.take() == written


async def test_a_broker_catches_up_with_the_version_of_another(cluster):
    async with open_database(settings(cluster)) as one, open_database(settings(cluster)) as other:
        cluster.members[0].run(WRITE)
        cluster.readers = (0,)
        new = await one.version()
        cluster.readers = (1,)
        assert await position_of(other) != Version.parse(new).bookmarks
        await other.versions.catch_up(new)
        assert await position_of(other) == Version.parse(new).bookmarks


async def test_versions_start_afresh_after_a_restore(cluster):
    async with open_database(settings(cluster)) as database:
        old, backed_up = await database.version(), await database.read(READ)
        cluster.members[0].run(WRITE)
        cluster.readers = (0,)
        assert await database.version() != old
        cluster.readers, cluster.leader = (1,), 1
        await anyio.sleep(versions._STORE_INTERVAL)
        assert await database.read(READ) == backed_up
        afresh = await database.version()
        assert Version.parse(afresh).bookmarks == Version.parse(old).bookmarks
        assert await database.version() == afresh != old


async def test_a_missing_leader_is_not_taken_for_a_restore(cluster):
    async with open_database(settings(cluster)) as database:
        cluster.members[0].run(WRITE)
        cluster.readers = (0,)
        new = await database.version()
        cluster.readers, cluster.leader = (1,), None
        with pytest.raises(UnavailableError):
            await database.version()
        cluster.leader = 0
        assert await position_of(database) == Version.parse(new).bookmarks


def test_a_subscription_does_not_flap(cluster, redis_url):
    with (
        running_broker(settings(cluster, interval=0.02), redis_url) as broker,
        broker.connect() as wire,
    ):
        wire.query("q", READ, type="subscribe", max_cost=0)
        wire.until("ready")
        cluster.readers = (0,)
        for _ in range(2):
            written = cluster.members[0].run(WRITE)
            assert [entry["row"] for entry in wire.until("diff")["added"]] == written
            cluster.readers = (1,)
            time.sleep(0.5)
            cluster.readers = (0,)
        assert [event["type"] for event in wire.events[-3:]] == ["ready", "diff", "diff"]


@pytest.mark.parametrize("is_sync", [False, True], ids=["own driver", "borrowed sync driver"])
async def test_terminate_reaches_the_member_that_runs_the_query(cluster, monkeypatch, is_sync):
    monkeypatch.setattr(cluster.routers[1], "hides_drops", True)  # As a load balancer may.
    runner, auth = cluster.members[1], ("neo4j", cluster.members[0].endpoint.password)
    with neo4j.GraphDatabase.driver(cluster.uri, auth=auth) as own:
        borrowed = ThreadedDriver.over(own) if is_sync else None
        async with open_database(settings(cluster), borrowed) as database:
            cluster.readers = (1,)
            async with database.stream(ENDLESS, {}):
                await anyio.to_thread.run_sync(wait_for, lambda: runner.run(RUNNING))
                cluster.readers = (0,)
            await anyio.to_thread.run_sync(wait_for, lambda: not runner.run(RUNNING))
