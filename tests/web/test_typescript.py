"""Node's own test runner does the work. These give it servers, and check what is generated."""

import sys

import pytest

from nearmatch.server import pages
from nearmatch.server.tokens import hash_key
from nearmatch_client import protocol
from tests.server.test_sign_in import SECRET
from tests.support import node

pytestmark = pytest.mark.server

WRITER = """
import os, sys, neo4j
auth = "neo4j", os.environ["NEO4J_PASSWORD"]
with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth) as driver:
    driver.execute_query(sys.argv[1])
"""


def files_in(directory):
    return {p.relative_to(directory): p.read_bytes() for p in directory.rglob("*") if p.is_file()}


def test_the_client(graph, start_broker):
    graph.run(
        "CREATE (p:Person) FOREACH (title IN ['Dawn', 'Dusk'] | "
        "CREATE (p)-[:ACTED_IN]->(:Movie {title: title}))"
    )
    users = {"one": {"keys": [hash_key("one at a time")], "limits": {"operations": 1}}}
    servers = {
        "BROKER": start_broker(interval=0.05).url,
        "GUARDED": start_broker(users=users, jwt_secret=SECRET).url,
    }
    tools = {"SECRET": SECRET, "PYTHON": sys.executable, "WRITER": WRITER}
    output = node.run("npm", "test", within="typescript", **servers, **tools, **graph.environment)
    assert "fail 0" in output


def test_the_clients_frame_limit_is_the_protocols():
    script = "import('./dist/src/link.js').then((m) => console.log(`${m.MAX_FRAME_BYTES}`))"
    assert int(node.run("node", "-e", script, within="typescript")) == protocol.MOST_FRAME_BYTES


def test_the_explorers_logic():
    assert "fail 0" in node.run("npm", "test", within="web")


def test_the_committed_types_match_the_schema(tmp_path):
    node.run("node", "generate.js", tmp_path / "types", within="typescript")
    committed = node.CLIENTS / "typescript" / "src" / "protocol.ts"
    assert (tmp_path / "types").read_text() == committed.read_text(), "run `make explorer`"


def test_the_committed_bundle_matches_its_source(tmp_path):
    node.run("node", "build.js", tmp_path, within="web")
    built, committed = files_in(tmp_path), files_in(pages.DIRECTORY)
    stale = [name for name in built | committed if built.get(name) != committed.get(name)]
    assert not stale, "run `make explorer`"
