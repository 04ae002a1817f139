"""A call of a tool ends before its host gives up, with what it has found."""

import anyio
import pytest
from mcp import Client

from nearmatch.agents import server
from nearmatch.agents.connector import open_connector
from nearmatch.engine import operation
from nearmatch_client import connect

WRONG = "MATCH (p:Person)-[:ACTS_IN]->(m:Movie) RETURN m.title"
ENDLESS = (
    "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b "
    "WITH a, b WHERE a + b < 2000 AND a = 1 RETURN b, reduce(s = '', n IN range(1, 50) | s + n)"
)
"""It gives some rows at once, and then looks for more for hours."""


@pytest.fixture(autouse=True)
def _a_short_call(graph, monkeypatch):
    graph.run("CREATE (:Person)-[:ACTED_IN]->(:Movie {title: 'Dawn'})")
    monkeypatch.setattr(server, "CALL_TIMEOUT", 8)
    monkeypatch.setattr(server, "_GRACE", 1.5)


async def call(broker, tool, **arguments):
    """Call as a host does, which gives up before the broker's own default of 60 s."""
    async with (
        open_connector(lambda: connect(broker.url)) as connector,
        Client(server.create_server(connector.broker, 10**6), read_timeout_seconds=50) as client,
    ):
        result = await client.call_tool(tool, arguments)
    return result.content[0].text if result.is_error else result.structured_content


async def hang(*_, **__):
    await anyio.sleep_forever()


def stop_the_brokers_clock(monkeypatch):
    """The broker then outlasts the call, as it does after a slow first plan."""
    monkeypatch.setattr(server._Call, "timeout", lambda *_: 300)


@pytest.mark.parametrize("is_broker_late", [False, True])
async def test_the_rows_so_far_come_as_partial(broker, monkeypatch, is_broker_late):
    if is_broker_late:
        stop_the_brokers_clock(monkeypatch)
    reply = await call(broker, "query", cypher=ENDLESS, max_rows=5000)
    assert (reply["status"], reply["partial"], reply["truncated"]) == ("exact", True, True)
    assert reply["rows"][0][0] == 1
    assert "partial" in reply["note"]


async def test_the_repairs_so_far_come_as_partial(broker, monkeypatch):
    async def search_and_hang(*arguments, search=operation.send_rewrites):
        await search(*arguments)
        await hang()

    broker.ask(WRONG)  # The first plans of a new Neo4j are slow.
    monkeypatch.setattr(operation, "send_rewrites", search_and_hang)
    # Nearby queries are sought only where no fix is sure.
    reply = await call(broker, "query", cypher="MATCH (m:Movie {title: 'Dawm'}) RETURN m.title")
    assert (reply["status"], reply["partial"]) == ("no_match", True)
    assert reply["repairs"][0]["approximate_rows"] == [["Dawn"]]


async def test_no_match_is_not_taken_for_exact_when_the_broker_is_late(broker, monkeypatch):
    stop_the_brokers_clock(monkeypatch)
    monkeypatch.setattr(operation, "assess", hang)
    reply = await call(broker, "query", cypher=WRONG)
    assert (reply["status"], reply["partial"], reply["repairs"]) == ("no_match", True, [])
    assert (reply["assessment"]["kind"], reply["note"][:12]) == ("unsure", "Time ran out")
    assert ("not checked" in reply["note"], "wrong" in reply["note"]) == (True, False)


async def test_a_diagnosis_that_is_cut_short_comes_as_partial(broker):
    # Neo4j cannot stop a loop within an expression, such as `any`, but it can stop a subquery.
    pairs = "UNWIND range(1, 999999) AS a UNWIND range(1, 999999) AS b"
    never = f"EXISTS {{ {pairs} WITH a, b WHERE a + b < 0 RETURN a }}"
    reply = await call(broker, "why_empty", cypher=f"MATCH (p:Person) WHERE {never} RETURN p")
    assert reply["partial"]


@pytest.mark.parametrize(
    ("tool", "step"), [("query", "check"), ("why_empty", "check"), ("graph_summary", "version")]
)
async def test_a_call_ends_although_neo4j_hangs(broker, monkeypatch, tool, step):
    monkeypatch.setattr(server, "CALL_TIMEOUT", 4)
    monkeypatch.setattr(broker.engine.database, step, hang)
    arguments = {} if tool == "graph_summary" else {"cypher": WRONG}
    assert "ran out" in await call(broker, tool, **arguments)


async def test_a_users_lower_limit_brings_no_warning(start_broker):
    reply = await call(start_broker(limits={"timeout": 3}), "query", cypher="RETURN 1")
    assert (reply["rows"], reply["warnings"]) == ([[1]], [])
