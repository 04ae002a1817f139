"""`nearmatch mcp --http`."""

import asyncio
import os
import re
import subprocess
from contextlib import ExitStack
from pathlib import Path

import httpx2
import pytest
from mcp import Client
from mcp.client.auth.utils import extract_resource_metadata_from_www_auth
from mcp.client.streamable_http import streamable_http_client
from mcp.shared.auth import ProtectedResourceMetadata

from nearmatch.config.settings import Settings
from nearmatch.server.tokens import hash_key, new_jwt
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


async def test_the_manuals_settings_lead_a_client_to_the_issuer(serve, start_broker, tmp_path):
    """Only a broker fetches the issuer's keys, and this one has a secret in their place."""
    manual = (Path(__file__).parents[2] / "docs" / "agents.md").read_text()
    (config := tmp_path / "nearmatch.toml").write_text(re.search(r"(?s)```toml(.*?)```", manual)[1])
    jwts = {"jwt_secret": "s" * 32, "jwt_issuer": "https://id.team.example"}
    url = serve(f"--url={start_broker(**jwts).url}", f"--config={config}")
    async with httpx2.AsyncClient(timeout=60) as http:
        refusal = await http.post(url, json={})
        address = extract_resource_metadata_from_www_auth(refusal)
        direct = await http.get(address)
        host = {"Host": "mcp.team.example", "X-Forwarded-Proto": "https"}
        proxied = await http.get(address, headers=host)
        foreign = await http.get(address, headers={"Host": "other.example"})
    assert (refusal.status_code, foreign.status_code) == (401, 403)
    assert address == url.replace("/mcp", "/.well-known/oauth-protected-resource/mcp")
    assert str(ProtectedResourceMetadata.model_validate_json(direct.text).resource) == url
    assert direct.json()["authorization_servers"] == ["https://id.team.example"]
    assert proxied.json()["resource"] == "https://mcp.team.example/mcp"
    assert not (await ask(url, new_jwt(Settings(**jwts), "ann", 600))).is_error


def test_only_an_allowed_origin_may_call_from_a_browser(serve, graph):
    settings = environment_for(users=USERS, origins=["https://*.team.example"])
    url, page = serve(**graph.environment, **settings), "https://app.team.example"
    wanted = "authorization,content-type,mcp-protocol-version"

    def preflight(origin):
        asked = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": wanted}
        return httpx2.options(url, headers={"Origin": origin, **asked}, timeout=60)

    allowed, refused = preflight(page), preflight("https://other.example")
    assert (allowed.status_code, allowed.headers["Access-Control-Allow-Origin"]) == (200, page)
    assert allowed.headers["Access-Control-Allow-Headers"] == wanted
    assert (refused.status_code, "Access-Control-Allow-Origin" in refused.headers) == (403, False)
    call = {"jsonrpc": "2.0", "id": 1, "method": "tools/list"}
    for token, expected in ("ann", 200), ("eve", 401):
        headers = {"Origin": page, "Authorization": f"Bearer {token}"}
        reply = httpx2.post(url, json=call, headers=headers, timeout=60)
        assert (reply.status_code, reply.headers["Access-Control-Allow-Origin"]) == (expected, page)
        assert reply.headers["Access-Control-Expose-Headers"] == "WWW-Authenticate"
    # No issuer is set, so there is nowhere to send a client.
    assert reply.headers["WWW-Authenticate"] == "Bearer"
    metadata = url.replace("/mcp", "/.well-known/oauth-protected-resource/mcp")
    assert httpx2.get(metadata, timeout=60).status_code == 404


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
