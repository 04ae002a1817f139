import neo4j
import pytest

from nearmatch.graph import rows
from nearmatch.graph.database import open_database
from nearmatch.graph.threaded import ThreadedDriver
from nearmatch.runtime.errors import QueryFailedError
from tests.support.servers import settings_for

# Every so often a record is too large for one chunk.
MIXED = """
UNWIND range(1, 3000) AS n
RETURN n, CASE n % 500 WHEN 0 THEN reduce(s = '', i IN range(1, 20000) | s + 'long') ELSE 'é' END
"""


@pytest.mark.parametrize("scheme", ["bolt", "bolt+ssc"])
async def test_most_records_are_read_in_bulk_and_none_is_lost(server, monkeypatch, scheme):
    take_arrived, taken = rows.take_arrived, []

    def counted(result, most):
        taken.extend(records := take_arrived(result, most))
        return records

    monkeypatch.setattr(rows, "take_arrived", counted)
    settings = settings_for(server.endpoint, neo4j=server.endpoint.uri.replace("bolt", scheme))
    async with open_database(settings) as database:
        assert await database.read(MIXED) == server.run(MIXED)
    assert len(taken) > 1500


async def test_a_value_that_the_driver_cannot_read_fails_amid_others(server):
    text = "UNWIND range(1, 99) AS n RETURN date({year: CASE n WHEN 50 THEN 99999 ELSE 2000 END})"
    async with open_database(settings_for(server.endpoint)) as database:
        with pytest.raises(QueryFailedError, match="cannot be read"):
            await database.read(text)


class PublicOnly:
    """A result of a driver whose private parts have all changed."""

    def __init__(self, result):
        self.__result = result

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.__result, name)

    def __aiter__(self):
        return aiter(self.__result)

    def __iter__(self):
        return iter(self.__result)


async def test_a_fallback_is_told_at_the_start(server, monkeypatch, caplog):
    async def start():
        caplog.clear()
        async with open_database(settings_for(server.endpoint)) as database:
            await database.verify()
        return [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]

    assert await start() == []
    run = neo4j.AsyncSession.run

    async def public_run(*args, **more):
        return PublicOnly(await run(*args, **more))

    monkeypatch.setattr(neo4j.AsyncSession, "run", public_run)
    [warning] = await start()
    assert "`row_bytes` is not enforced" in warning


@pytest.mark.parametrize("is_sync", [False, True], ids=["async", "sync"])
async def test_a_driver_that_is_built_otherwise_is_read_the_slow_way(graph, monkeypatch, is_sync):
    graph.run("UNWIND range(1, 2500) AS n CREATE ({n: n})")
    run, run_sync = neo4j.AsyncSession.run, neo4j.Session.run

    async def public_run(*args, **more):
        return PublicOnly(await run(*args, **more))

    monkeypatch.setattr(neo4j.AsyncSession, "run", public_run)
    monkeypatch.setattr(neo4j.Session, "run", lambda *args: PublicOnly(run_sync(*args)))
    borrowed = ThreadedDriver.over(graph.driver) if is_sync else None
    async with open_database(settings_for(graph.endpoint), borrowed) as database:
        found = await database.read("MATCH (n) RETURN n ORDER BY n.n")
    assert [node["properties"]["n"] for [node] in found] == list(range(1, 2501))
