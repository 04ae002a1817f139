from nearmatch.graph import versions
from nearmatch.graph.database import open_database
from tests.support.servers import settings_for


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
