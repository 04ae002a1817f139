"""Every example in the manual, run with the tests' addresses in place of its own."""

import ast
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack, suppress
from inspect import isawaitable
from pathlib import Path
from typing import NamedTuple

import pytest
from mcp import Client, StdioServerParameters

import nearmatch_client
from nearmatch.config.settings import load_settings
from nearmatch_client import protocol
from tests.paths.test_sparql import PEOPLE
from tests.support import node
from tests.support.servers import running_command

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WRONG = "MATCH (p:Persons) RETURN p.name"
KINDS = {"python", "ts", "sh", "toml", "json", "cypher", "sparql"}
NOT_RUN_HERE = ("make ", "pip install ", "cd clients ", "docker ", "kubectl ", "export ")
"""CI and test_install.py run the first two, and `test_typescript` packs. Containers never ran."""


class Example(NamedTuple):
    place: str
    language: str
    text: str


EXAMPLES = [
    Example(f"{page.name}-{number}", *block)
    for page in PAGES
    for number, block in enumerate(re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text()), 1)
]


def each(language):
    chosen = [example for example in EXAMPLES if example.language == language]
    return pytest.mark.parametrize("example", chosen, ids=lambda example: example.place)


@pytest.fixture
def localise(graph, start_broker, redis_url):
    graph.run(
        "CREATE (:Movie {title: 'Dawn'})<-[:ACTED_IN]-(:Person {name: 'Ann'})"
        "-[:KNOWS]->(:Person {name: 'Bob'}), (:Order {id: 7, state: 'late'})"
    )
    url = start_broker().url

    def localise(text):
        text = re.sub(r"(neo4j|bolt)(\+s)?://[\w.]+:7687", graph.endpoint.uri, text)
        text = text.replace("redis://localhost", redis_url).replace("--database sales", "")
        return text.replace("ws://localhost:8765", url).replace("0.0.0.0", "127.0.0.1")

    return localise


def test_no_example_is_of_a_kind_that_nothing_runs():
    assert {example.language for example in EXAMPLES} == KINDS


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^#)]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in (re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings)


@each("python")
async def test_python(example, localise, graph):
    """An example is over when it first prints. One that begins midway gets the names it needs."""
    printed = []

    def stop(*values):
        printed.append(" ".join(map(str, values)))
        raise InterruptedError

    code = compile(localise(example.text), example.place, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    async with nearmatch_client.connect(localise("ws://localhost:8765")) as broker:
        names = {"nearmatch_client": nearmatch_client, "broker": broker, "driver": graph.driver}
        with suppress(InterruptedError):
            if isawaitable(running := eval(code, names | {"text": WRONG, "print": stop})):
                await running
    assert re.search(r"Ann|Bob|Dawn|\[7\]", printed[0])


def test_typescript(localise, tmp_path):
    """In a project of its own, with the package as npm packs it."""
    packed = node.run(
        "npm", "pack", "--silent", f"--pack-destination={tmp_path}", within="typescript"
    )
    modules = tmp_path / "node_modules"
    (package := modules / "nearmatch-client").mkdir(parents=True)
    node.run("tar", "-xf", tmp_path / packed.strip(), "--strip-components=1", within=package)
    for name in ("ws", "@types"):
        (modules / name).symlink_to(node.CLIENTS / "node_modules" / name)
    scripts = {f"{e.place}.mts": localise(e.text) for e in EXAMPLES if e.language == "ts"}
    for name, text in scripts.items():
        (tmp_path / name).write_text(text)
    tsc = node.CLIENTS / "node_modules" / ".bin" / "tsc"
    node.run(tsc, "--strict", "--module", "nodenext", "--types", "node", *scripts, within=tmp_path)
    assert (node.CLIENTS / "typescript/examples/dashboard.ts").read_text() in scripts.values()
    for script in tmp_path.glob("*.mjs"):
        command = ["node", script, localise("ws://localhost:8765")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as running:
            has_answered = any(re.search(r"'Bob'|'7'", line) for line in running.stdout)
            running.kill()
        assert has_answered, script.name


@each("sh")
def test_shell(example, localise, graph, tmp_path, monkeypatch, request):
    """A broker that it starts is the one that later lines ask, with the key that it printed."""
    monkeypatch.chdir(tmp_path)
    for name in ("slow.cypher", "query.cypher"):
        Path(name).write_text(WRONG)
    env = os.environ | graph.environment | {"NEARMATCH_URL": localise("ws://localhost:8765")}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    if "Duchy" in example.text:
        env["NEARMATCH_URL"] = request.getfixturevalue("demo").broker.url
    output = ""
    with ExitStack() as stack:
        for line in localise(example.text).splitlines():
            if line.startswith("nearmatch serve"):
                command = [*shlex.split(line), "--port=0"]
                serve = stack.enter_context(running_command(command, tmp_path / "log", env))
                env["NEARMATCH_URL"] = serve.broker.url
            elif not line.startswith(NOT_RUN_HERE):
                line = line.replace("…", output.strip())
                output = subprocess.check_output(line, shell=True, env=env, text=True)
                assert output


@each("cypher")
def test_cypher(example, localise, graph):
    assert graph.run(example.text) == [["Ann"]]


@each("sparql")
def test_sparql(example, rdf):
    assert ["Bob"] in rdf(PEOPLE)(example.text).rows()


@each("toml")
def test_settings(example, tmp_path):
    (tmp_path / "nearmatch.toml").write_text(example.text)
    assert load_settings(tmp_path / "nearmatch.toml") != load_settings(None)


@each("json")
async def test_json(example, localise, graph):
    match json.loads(localise(example.text).replace("…", graph.endpoint.password)):
        case {"mcpServers": {"graph": server}}:
            server["command"] = str(Path(sys.executable).with_name(server["command"]))
            async with Client(StdioServerParameters(**server)) as client:
                reply = await client.call_tool("query", {"cypher": WRONG})
            assert ["Ann"] in reply.structured_content["repairs"][0]["approximate_rows"]
        case {"level": _, "message": message}:
            assert any(message in path.read_text() for path in ROOT.glob("broker/**/*.py"))
        case request:
            assert protocol.REQUESTS.validate_python(request).type == request["type"]
