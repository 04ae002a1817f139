"""Neo4j tells the names that it once had from those that it never had."""

import uuid

import pytest

from nearmatch.graph.database import open_database
from nearmatch.schema.summary import SchemaName
from tests.support.servers import settings_for


@pytest.mark.parametrize(
    ("kind", "create"),
    [("label", "(n:`{}`)"), ("type", "(n)-[:`{}`]->(n)"), ("key", "(n {{`{}`: 1}})")],
)
async def test_a_name_is_known_from_its_creation_on(graph, caplog, kind, create):
    name = SchemaName(kind, f"odd {{0}} {uuid.uuid4().hex}")
    other = SchemaName(kind, uuid.uuid4().hex)
    async with open_database(settings_for(graph.endpoint)) as database:
        assert not await database.has_had([name])
        assert not await database.has_had([name, other])
        graph.run(f"CREATE {create.format(name.text)}")
        graph.run("MATCH (n) DETACH DELETE n")
        assert await database.has_had([name])
        assert await database.has_had([other, name])
        assert not await database.has_had([SchemaName(k, other.text) for k in ("label", "key")])
    assert "nearmatch" not in caplog.text
