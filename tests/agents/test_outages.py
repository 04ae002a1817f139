"""`nearmatch mcp` while Neo4j or the broker is down, and with settings that are wrong."""

import os
import socket
import subprocess

import pytest
from mcp import Client, StdioServerParameters

from nearmatch.agents import connector
from nearmatch.agents.server import create_server
from nearmatch.local import open_local
from nearmatch.server.tokens import hash_key
from tests.support.relay import relay_to
from tests.support.servers import NEARMATCH, settings_for

ONE = {"cypher": "RETURN 1"}


@pytest.mark.parametrize(
    ("flag", "scheme", "cause"),
    [("--neo4j", "bolt", "Cannot reach Neo4j"), ("--url", "ws", "Cannot reach a broker")],
)
async def test_the_tools_outlast_outages_at_launch_and_later(graph, broker, flag, scheme, cause):
    target = graph.endpoint.uri if flag == "--neo4j" else broker.url
    with relay_to(None) as relay:
        command, *args = *NEARMATCH, "mcp", flag, relay.url.replace("ws", scheme)
        environment = os.environ | {"NEO4J_PASSWORD": graph.endpoint.password}
        server = StdioServerParameters(command=command, args=args, env=environment)
        async with Client(server) as client:
            assert len((await client.list_tools()).tools) == 3
            for tool, arguments in ("graph_summary", {}), ("query", ONE):
                relay.target = None
                relay.cut()
                refusal = await client.call_tool(tool, arguments)
                assert refusal.is_error
                assert cause in refusal.content[0].text
                relay.target = target
                assert (await client.call_tool("query", ONE)).structured_content["rows"] == [[1]]


async def test_a_neo4j_that_hangs_holds_up_neither_the_launch_nor_a_call(graph, monkeypatch):
    monkeypatch.setattr(connector, "LAUNCH_TIMEOUT", 0.05)
    monkeypatch.setattr(connector, "CONNECT_TIMEOUT", 1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings = settings_for(graph.endpoint, neo4j=f"bolt://127.0.0.1:{silent.getsockname()[1]}")
        async with (
            connector.open_connector(lambda: open_local(settings)) as source,
            Client(create_server(source.broker, 1000)) as client,
        ):
            assert "no answer within 1 s" in (await client.call_tool("query", ONE)).content[0].text


@pytest.mark.parametrize(
    ("arguments", "password", "cause"),
    [
        ("--neo4j=http://127.0.0.1:1", None, "a Neo4j URI begins with"),
        ("--neo4j=bolt://{neo4j}", "wrong", "refused the username or password"),
        ("--neo4j=bolt://{neo4j} --database=absent", None, "cannot open the database"),
        ("--neo4j=bolt+s://{neo4j}", None, "certificate is not trusted"),
        ("--url=127.0.0.1:1", None, "isn't a valid URI"),
        ("--url=ws://127.0.0.1:port", None, "Port"),
        ("--url={broker} --token=wrong", None, "not one of this broker's keys"),
    ],
)
def test_a_wrong_setting_stops_the_command(
    graph, start_broker, monkeypatch, arguments, password, cause
):
    broker = start_broker(users={"bob": {"keys": [hash_key("bob's key")]}})
    arguments = arguments.format(neo4j=graph.endpoint.uri.partition("//")[2], broker=broker.url)
    monkeypatch.setenv("NEO4J_PASSWORD", password or graph.endpoint.password)
    command = [*NEARMATCH, "mcp", *arguments.split()]
    ran = subprocess.run(command, input="", capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert cause in ran.stderr
