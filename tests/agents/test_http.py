"""`nearmatch mcp --http`."""

import asyncio
import os
import re
import subprocess
from contextlib import ExitStack

import httpx2
import pytest
from mcp import Client
from mcp.client.streamable_http import streamable_http_client

from nearmatch.server.tokens import hash_key
from tests.support.servers import NEARMATCH, environment_for, running_command

USERS = {name: {"keys": [hash_key(name)]} for name in ("ann", "bob")}


@pytest.fixture
def serve(graph, tmp_path):
    graph.run("CREATE (:Person {name: 'Ann'})")
    with ExitStack() as stack:

        def serve(*flags, **env):
            command = [*NEARMATCH, "mcp", "--http", "--port=0", *flags]
            running = running_command(command, tmp_path / "log", os.environ | env)
            return re.search(r"http://\S+", stack.enter_context(running).output)[0]

        yield serve


async def ask(url, token):
    async with (
        httpx2.AsyncClient(headers={"Authorization": f"Bearer {token}"}, timeout=60) as http,
        Client(streamable_http_client(url, http_client=http)) as client,
    ):
        return await client.call_tool("query", {"cypher": "MATCH (p:Persons) RETURN p.name"})


def status(url, **headers):
    call = {"jsonrpc": "2.0", "id": 1, "method": "tools/list"}
    return httpx2.post(url, json=call, headers=headers, timeout=60).status_code


async def test_it_checks_the_token_the_host_and_the_origin(serve, graph):
    url = serve(**graph.environment, **environment_for(users=USERS))
    [repair] = (await ask(url, "ann")).structured_content["repairs"]
    assert repair["approximate_rows"] == [["Ann"]]
    signed = {"Authorization": "Bearer ann"}
    assert [status(url), status(url, Authorization="Bearer eve")] == [401, 401]
    assert status(url, Host="other.example", **signed) == 403
    assert status(url, Origin="https://other.example", **signed) == 403


async def test_each_call_reaches_the_broker_as_its_own_user(serve, start_broker):
    unknown = {"neo4j_username": "nobody", "neo4j_password": "wrong"}
    broker = start_broker(users=USERS | {"bob": USERS["bob"] | unknown})
    url = serve(f"--url={broker.url}")
    results = await asyncio.gather(*(ask(url, name) for name in ("ann", "bob", "ann")))
    assert [result.is_error for result in results] == [False, True, False]


def test_it_is_not_opened_to_a_network_without_a_sign_in(graph):
    command = [*NEARMATCH, "mcp", "--http", "--host=0.0.0.0"]
    ran = subprocess.run(
        command, env=os.environ | graph.environment, capture_output=True, text=True
    )
    assert (ran.returncode, "--allow-anonymous" in ran.stderr) == (2, True)
