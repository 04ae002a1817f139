import shutil

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.graph import versions
from nearmatch.graph.database import open_database
from tests.support.servers import running_broker, settings_for


async def test_the_same_bookmark_in_another_store_is_another_version(server, monkeypatch):
    """That is what an import over the database leaves."""

    async def version_of_a_run():
        async with database.stream("RETURN 1", {}) as rows:
            while await rows.take():
                pass
        return rows.version

    monkeypatch.setattr(versions, "_STORE_INTERVAL", 0)
    [[store]] = server.run("CALL db.info() YIELD id RETURN id")
    async with open_database(settings_for(server.endpoint)) as database:
        before = await database.version()
        assert store[:16] in before
        assert await version_of_a_run() == before
        monkeypatch.setattr(versions, "_STORE_ID", "RETURN 'another'")
        assert before != await version_of_a_run() == await database.version()


def test_a_restored_backup_replays_no_old_rows(programs, redis_url, tmp_path):
    """Each life of the server begins with one backup, and has one commit of its own."""
    address = {"server.bolt.listen_address": f"127.0.0.1:{free_port()}"}
    with programs.serve(tmp_path / "backup", address) as endpoint, endpoint.driver() as driver:
        driver.execute_query("CREATE (:Person {name: 'Ann'})")
    for name in ("Bob", "Cy"):
        home = shutil.copytree(tmp_path / "backup", tmp_path / name)
        with programs.serve(home, address) as endpoint, endpoint.driver() as driver:
            driver.execute_query("MATCH (p:Person) SET p.name = $name", name=name)
            with running_broker(settings_for(endpoint), redis_url) as broker:
                stream = broker.ask("MATCH (p:Persn) RETURN p.name", profile="default")
        assert stream.rows() == [[name]]
