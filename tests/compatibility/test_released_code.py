"""The last release's own clients work with this broker, and this one takes up its sessions."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.compatibility import samples
from tests.support import node
from tests.support.servers import NEARMATCH, running_command

LAST_RELEASE = "5508f0b"
WRONG = "MATCH (p:Persons) RETURN p.name ORDER BY p.name"
NAMES = [[f"p{n}"] for n in range(1, 6)]

PYTHON = """
import sys
from nearmatch_client import QueryError, protocol, sync

assert not hasattr(protocol, "Assessment")
url, text = sys.argv[1:]
with sync.connect(url) as broker:
    result = broker.ask(text, rows_per_rewrite=2, max_rewrites=1)
    with broker.extend(result, rewrite=1, rows_per_rewrite=None) as more:
        print([answer.row for answer in [*result, *more]])
    with broker.subscribe(text, max_rewrites=1) as updates:
        print(len(next(updates).answers), broker.why(text).verdict, len(broker.summary().nodes))
    try:
        broker.ask("RETURN 1 != 2")
    except QueryError as error:
        print(error.code)
"""
TYPESCRIPT = """
import { connect } from "./index.js";
const [url, text] = process.argv.slice(2);
const broker = await connect(url);
const rows = [];
for await (const { row } of broker.query(text, { max_rewrites: 1 })) rows.push(row);
console.log(JSON.stringify(rows));
for await (const { answers } of broker.subscribe(text, { max_rewrites: 1 })) {
  const [why, summary] = [await broker.why(text), await broker.summary()];
  console.log(answers.length, why.verdict, summary.nodes.length);
  break;
}
await broker.query("RETURN 1 != 2").events().next().catch(({ code }) => console.log(code));
broker.close();
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    command = ["git", "archive", LAST_RELEASE, "broker", "clients"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history, for the code of the last release")
    directory = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(directory, filter="data")
    return directory


@pytest.fixture
def broker(graph, start_broker):
    graph.run(samples.GRAPH)
    return start_broker()


def environment(released):
    paths = released / "broker", released / "clients" / "python"
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}


def test_its_python_client(released, broker):
    command = [sys.executable, "-c", PYTHON, broker.url, WRONG]
    printed = subprocess.check_output(command, env=environment(released), text=True)
    assert printed.splitlines() == [str(NAMES), "5 empty 2", "syntax"]


def test_its_typescript_client(released, broker):
    package = released / "clients" / "typescript"
    (package / "node_modules").symlink_to(node.CLIENTS / "node_modules")
    node.run(node.CLIENTS / "node_modules" / ".bin" / "tsc", "--noCheck", within=package)
    (script := package / "dist" / "src" / "program.js").write_text(TYPESCRIPT)
    rows, *rest = node.run("node", script, broker.url, WRONG).splitlines()
    assert (json.loads(rows), rest) == (NAMES, ["5 empty 2", "syntax"])


def test_its_sessions_go_on_without_an_assessment(
    released, broker, graph, redis_url, tmp_path, monkeypatch
):
    # That release took this condition for a negation, and never dropped it.
    counted = "MATCH (p:Person) WHERE COUNT { (p)<--() } > 0 RETURN p.name"
    serve = [*NEARMATCH, "serve", "--port=0", f"--redis={redis_url}"]
    env = environment(released) | graph.environment
    with (
        monkeypatch.context() as patch,
        running_command(serve, tmp_path / "log", env) as old,
        old.broker.connect() as wire,
    ):
        patch.setattr("tests.support.wire.check_schema", lambda event: None)
        others = "widen_range", "remove_direction", "reverse_direction"  # They give the same rows.
        costs = {"remove_conjunct": 0.1} | dict.fromkeys(others)
        ended = old.broker.ask(counted, profile="default", max_cost=2, costs=costs)
        wire.query("q", WRONG, profile="default", credit=2)
        wire.until("rows")
    resumed = broker.resume(wire.events)
    assert (resumed.rows()[:5], resumed.of("assessment"), resumed.complete) == (NAMES, [], True)
    further = broker.request(type="extend", token=ended.token, options={"max_cost": 3})
    assert "earlier_release" in further.warnings
    assert not further.complete
