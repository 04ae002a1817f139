import pytest

from nearmatch.errors import QueryFailedError
from nearmatch.graph import rows
from nearmatch.graph.database import open_database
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
