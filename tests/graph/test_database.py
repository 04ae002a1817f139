import tracemalloc

import pytest

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.graph.database import open_database
from nearmatch.runtime.errors import SetupError, UnavailableError
from tests.support.servers import settings_for


async def read_one(server, **settings):
    async with open_database(settings_for(server.endpoint, **settings)) as database:
        return await database.read("RETURN 1")


@pytest.mark.parametrize("scheme", ["bolt", "neo4j", "bolt+ssc", "neo4j+ssc"])
async def test_each_scheme(server, scheme):
    uri = server.endpoint.uri.replace("bolt", scheme)
    assert await read_one(server, neo4j=uri, neo4j_database="neo4j") == [[1]]


@pytest.mark.parametrize("scheme", ["bolt+s", "neo4j+s"])
async def test_a_certificate_must_be_trusted(server, certificate_authority, scheme):
    uri = server.endpoint.uri.replace("bolt", scheme)
    assert await read_one(server, neo4j=uri, neo4j_ca=certificate_authority[1]) == [[1]]
    with pytest.raises(UnavailableError, match="certificate"):
        await read_one(server, neo4j=uri)


async def test_credentials_may_stand_in_the_uri(server):
    uri = server.endpoint.uri.replace("//", f"//neo4j:{server.endpoint.password}@")
    assert await read_one(server, neo4j=uri, neo4j_password=None) == [[1]]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"neo4j_password": "wrong"}, "refused the username or password"),
        ({"neo4j_password": None}, "refused the username or password"),
        ({"neo4j_database": "absent"}, "cannot open the database"),
        ({"neo4j": f"bolt://me:secret@127.0.0.1:{free_port()}"}, "connection was refused"),
        ({"neo4j": f"neo4j://127.0.0.1:{free_port()}"}, "connection was refused"),
        ({"neo4j": "127.0.0.1:7687"}, "begins with one of bolt"),
    ],
)
async def test_a_failure_to_connect_is_one_clear_line(server, settings, cause):
    with pytest.raises((UnavailableError, SetupError), match=cause) as failure:
        await read_one(server, **settings)
    assert "\n" not in str(failure.value)
    assert "secret" not in str(failure.value)


async def test_the_version_changes_with_each_write_and_only_then(graph):
    async with open_database(settings_for(graph.endpoint)) as database:
        versions = []
        for text in ["CREATE ({n: 1})", "MATCH (n) RETURN n", "MATCH (n) SET n.n = 2"]:
            graph.run(text)
            versions.append(await database.version())
    assert versions[0] == versions[1] != versions[2]


async def test_a_stream_keeps_no_node_that_it_has_passed_on(graph):
    graph.run(
        "UNWIND range(1, 6000) AS n CREATE ({text: reduce(s = '', i IN range(1, 200) | s + n)})"
    )
    async with (
        open_database(settings_for(graph.endpoint)) as database,
        database.stream("MATCH (n) RETURN n", {}, batch_size=100) as rows,
    ):
        tracemalloc.start()
        while await rows.take():
            pass
        kept, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert kept < 6000 * 800 / 4
