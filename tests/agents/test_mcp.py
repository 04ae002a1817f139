"""`nearmatch mcp`, through the SDK's own client."""

import json

import pytest
from mcp import Client, StdioServerParameters

from nearmatch.agents.connector import open_connector
from nearmatch.agents.server import create_server
from nearmatch_client import connect
from tests.support.servers import NEARMATCH

WRONG = "MATCH (p:Person)-[:ACTS_IN]->(m:Movie) RETURN m.title"


@pytest.fixture(autouse=True)
def _films(graph):
    graph.run(
        "CREATE (p:Person {name: 'Ann'}) FOREACH (n IN range(1, 9) | "
        "CREATE (p)-[:ACTED_IN]->(:Movie {title: 'Part ' + n, plot: $plot}))",
        plot="long " * 500,
    )


@pytest.fixture
def call(broker):
    async def call(tool, budget=12_000, **arguments):
        async with (
            open_connector(lambda: connect(broker.url)) as connector,
            Client(create_server(connector.broker, budget)) as client,
        ):
            result = await client.call_tool(tool, arguments)
        [content] = result.content
        assert len(content.text) <= budget
        if result.is_error:
            return content.text
        assert json.loads(content.text) == result.structured_content
        return result.structured_content

    return call


async def test_the_command_repairs_and_keeps_approximate_rows_apart(graph):
    command, *args = *NEARMATCH, "mcp"
    server = StdioServerParameters(command=command, args=args, env=graph.environment)
    async with Client(server) as client:
        tools = (await client.list_tools()).tools
        reply = (await client.call_tool("query", {"cypher": WRONG})).structured_content
    assert {tool.name: tool.annotations.read_only_hint for tool in tools} == {
        "query": True,
        "graph_summary": True,
        "why_empty": True,
    }
    assert (reply["status"], reply["rows"]) == ("no_match", [])
    best = reply["repairs"][0]
    assert (best["cypher"], best["matches"]) == (WRONG.replace("ACTS", "ACTED"), 9)
    assert (len(best["approximate_rows"]), best["confidence"], best["sure"]) == (5, "likely", False)


@pytest.mark.parametrize(("max_rows", "truncated"), [(9, False), (8, True)])
async def test_a_sure_fix_gives_the_rows_and_says_so(call, max_rows, truncated):
    reply = await call("query", cypher="MATCH (m:MOVIE) RETURN m.title", max_rows=max_rows)
    assert (reply["status"], reply["fixed_query"]) == ("fixed", "MATCH (m:Movie) RETURN m.title")
    assert (len(reply["rows"]), reply["truncated"]) == (max_rows, truncated)


async def test_a_long_fix_is_cut_to_the_budget(call):
    reply = await call("query", 1000, cypher=f"MATCH (m:MOVIE) /* {'x' * 2000} */ RETURN m.title")
    assert (reply["status"], "was fixed" in reply["note"]) == ("fixed", True)


async def test_a_parameter_leads_to_nobody_elses_rows(call):
    text = "MATCH (p:Person {name: $name})-->(m) RETURN p.name, m.title"
    reply = str(await call("query", cypher=text, params={"name": "ann"}))
    assert ("Ann" in reply, "Part" in reply) == (False, False)


@pytest.mark.parametrize(("max_rows", "truncated"), [(9, False), (8, True)])
async def test_exact_rows_come_alone(call, max_rows, truncated):
    text = "MATCH (:Person {name: $name})-->(m) RETURN m.title"
    reply = await call("query", cypher=text, params={"name": "Ann"}, max_rows=max_rows)
    assert (reply["status"], reply["repairs"]) == ("exact", [])
    assert (len(reply["rows"]), reply["truncated"], reply["partial"]) == (
        max_rows,
        truncated,
        False,
    )


async def test_a_count_of_nothing_is_no_match(call):
    reply = await call("query", cypher="MATCH (m:Movies) RETURN count(m)")
    assert (reply["status"], reply["rows"]) == ("no_match", [[0]])
    assert reply["repairs"][0]["approximate_rows"] == [[9]]


async def test_replies_fit_the_budget_and_say_what_they_lack(call, graph):
    exact = await call("query", 1500, cypher="MATCH (m:Movie) RETURN m")
    assert exact["truncated"]
    assert exact["rows"][0][0]["properties"]["plot"].endswith("[2,200 more characters]")
    near = await call("query", 1500, cypher="MATCH (m:Movies) RETURN m")
    assert near["repairs"][0]["cypher"] == "MATCH (m:Movie) RETURN m"
    graph.run("CREATE " + ", ".join(f"(:Kind{n} {{a_rather_long_key: 1}})" for n in range(60)))
    summary = await call("graph_summary", 1000)
    assert len(summary["nodes"]) + len(summary["relationships"]) + summary["left_out"] == 63


async def test_the_summary_of_one_label(call):
    summary = await call("graph_summary", about="person")
    assert summary["nodes"] == ["(:Person) 1 keys: name (STRING)"]
    assert summary["relationships"] == ["(:Person)-[:ACTED_IN]->(:Movie) 9"]


async def test_a_path_keeps_its_directions_and_a_cut_list_counts_as_truncated(call):
    reply = await call(
        "query", cypher="MATCH p = (:Movie)<--()-->() RETURN p, range(1, 21) LIMIT 1"
    )
    links = reply["rows"][0][0]["relationships"]
    assert [link["points"] for link in links] == ["backwards", "forwards"]
    assert (await call("query", cypher="RETURN range(1, 21)"))["truncated"]


async def test_why_empty(call):
    reply = await call("why_empty", cypher="MATCH (p:Person)-->(m {title: 1}) RETURN p")
    assert reply["conflicts"][0]["parts"] == ["title: 1"]
    assert reply["largest_matching_parts"][0]["matches"] == 9
    assert not reply["partial"]


async def test_why_empty_offers_nothing_without_a_parameters_condition(call):
    reply = await call(
        "why_empty", cypher="MATCH (p:Person)-->(m {title: $t}) RETURN p", params={"t": 1}
    )
    assert reply["conflicts"][0]["parts"] == ["title: $t"]
    assert reply["largest_matching_parts"] == []


async def test_a_write_is_refused(call, graph):
    assert "not allowed" in await call("query", cypher="MATCH (n) DETACH DELETE n")
    assert graph.run("MATCH (n) RETURN count(n)") == [[10]]
