"""Every example in the manual, run with the tests' addresses in place of its own.

A `text` block is the output of the `sh` block before it, on the demo graph.
"""

import ast
import asyncio
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack, suppress
from decimal import Decimal
from inspect import isawaitable
from pathlib import Path
from typing import NamedTuple

import pytest
from langchain_core.language_models import FakeListLLM
from mcp import Client, StdioServerParameters

import nearmatch_client
from nearmatch.config.settings import load_settings
from nearmatch.embedded.redis_server import private_redis
from nearmatch.rules.registry import RULES
from nearmatch_client import protocol
from tests.agents.test_http import ask as ask_by_mcp
from tests.paths.test_sparql import PEOPLE
from tests.support import node
from tests.support.data import DATA, needs_data
from tests.support.documents import neodash, report
from tests.support.models import ScriptedModel
from tests.support.servers import NEARMATCH, running_command

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *sorted(ROOT.glob("docs/*.md")),
    ROOT / "tests" / "benchmarks" / "README.md",
]
WRONG = "MATCH (p:Persons) RETURN p.name"
KINDS = {
    "java",
    "python",
    "ts",
    "sh",
    "toml",
    "json",
    "cypher",
    "sparql",
    "transcript",
    "exchange",
    "tsv",
}
NOT_RUN_HERE = ("make ", "pip install ", "cd clients ", "docker ", "kubectl ", "export ")
"""CI and test_install.py run the first two, and `test_typescript` packs. Containers never ran."""


class Example(NamedTuple):
    place: str
    language: str
    text: str
    output: str


def name_of(page):
    return "-".join(page.relative_to(ROOT).parts).removeprefix("docs-")


def examples_on(page):
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", page.read_text())
    for number, (language, text, output) in enumerate(blocks, 1):
        kind = "transcript" if output else language
        yield Example(f"{name_of(page)}-{number}", kind, text, output)


EXAMPLES = [example for page in PAGES for example in examples_on(page)]


def each(language):
    chosen = [example for example in EXAMPLES if example.language == language]
    return pytest.mark.parametrize("example", chosen, ids=lambda example: example.place)


@pytest.fixture
def redis_url():
    """A Redis for each example, which then finds no other's dashboards."""
    with private_redis() as url:
        yield url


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


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^#)]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in (re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings)


@each("python")
async def test_python(example, localise, graph, monkeypatch):
    """An example is over when it first prints. One that begins midway gets the names it needs."""
    printed = []

    def stop(*values):
        printed.append(" ".join(map(str, values)))
        raise InterruptedError

    code = compile(localise(example.text), example.place, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    async with nearmatch_client.connect(localise("ws://localhost:8765")) as broker:
        names = {"nearmatch_client": nearmatch_client, "broker": broker, "driver": graph.driver}
        is_langchain = "langchain" in example.text
        names["llm"] = FakeListLLM(responses=[WRONG]) if is_langchain else ScriptedModel(WRONG)
        monkeypatch.setenv("NEO4J_PASSWORD", graph.endpoint.password)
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
def test_shell(example, localise, graph, tmp_path, monkeypatch):
    """A broker that it starts is the one that later lines ask, with the key that it printed."""
    monkeypatch.chdir(tmp_path)
    for name in ("slow.cypher", "query.cypher"):
        Path(name).write_text(WRONG)
    Path("sales.json").write_text(json.dumps(neodash(report("table", WRONG))))
    env = os.environ | graph.environment | {"NEARMATCH_URL": localise("ws://localhost:8765")}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    output = ""
    with ExitStack() as stack:
        for line in localise(example.text).splitlines():
            if line.startswith("nearmatch serve"):
                command = [*shlex.split(line), "--port=0"]
                serve = stack.enter_context(running_command(command, tmp_path / "log", env))
                env["NEARMATCH_URL"] = serve.broker.url
            elif line.startswith("nearmatch mcp --http"):
                command = [*shlex.split(line), "--port=0"]
                serve = stack.enter_context(running_command(command, tmp_path / "log", env))
                url = re.search(r"http://\S+", serve.output)[0]
                assert "Ann" in asyncio.run(ask_by_mcp(url, "anyone")).content[0].text
            elif not line.startswith(NOT_RUN_HERE):
                line = line.replace("…", output.strip())
                output = subprocess.check_output(line, shell=True, env=env, text=True)
                assert output or Path(line.partition(" > ")[2]).read_text()


@each("java")
def test_a_program_has_the_findings_that_are_shown(example, localise, graph, tmp_path):
    (tmp_path / "People.java").write_text(example.text)
    env = os.environ | graph.environment
    ran = subprocess.run(
        [*NEARMATCH, "check"], cwd=tmp_path, env=env, text=True, capture_output=True
    )
    shown = re.findall(r"(?m)^    (People.java:.*)", (ROOT / "docs/check.md").read_text())
    assert re.findall(r"(?m)^People.java:.*", ran.stdout) == shown != []


def comparable(output):
    """Drop what may differ between runs: timing, padding and the order of a table's rows."""

    def sort_rows(table):
        return "".join(sorted(table[0].splitlines(keepends=True)))

    output = re.sub(r"(?m)in [\d.]+ s|[\d,]+ pruned| +$", "", output)
    return re.sub(r"(?<=─\n)(  .*\n)+", sort_rows, output)


@each("transcript")
def test_shown_output_is_what_the_command_prints(example, demo):
    """A line with only `…` stands for any lines. The time-outs allow for a busy machine."""
    flags = ["--format=table", "--rewrite-timeout=60", "--timeout=300"]
    command = [*NEARMATCH, *shlex.split(example.text)[1:], *flags]
    env = os.environ | {"NEARMATCH_URL": demo.broker.url, "COLUMNS": "200"}
    ran = subprocess.run(command, env=env, text=True, stdout=subprocess.PIPE, check=False)
    assert ran.returncode in (0, 1)
    printed = comparable(ran.stdout)
    shown = re.split(r"(?m)^…\n", comparable(example.output))
    assert re.fullmatch(r"(?:.*\n)*".join(map(re.escape, shown)), printed), printed


def repeatable(event):
    """Keep only the form of the fields that differ between runs."""
    match event["type"]:
        case "started":
            return event | {"resume": type(event["resume"])}
        case "done":
            return event | {"stats": set(event["stats"])}
    return event


@each("exchange")
def test_the_exchange_is_what_a_broker_sends(example, demo):
    with demo.broker.connect() as wire:
        for arrow, text in re.findall(r"([→←])([^→←]+)", example.text):
            if arrow == "→":
                wire.send(**json.loads(text))
            else:
                assert repeatable(wire.receive()) == repeatable(json.loads(text))
    assert wire.events[-1]["type"] == "done"


def test_the_worked_cost_is_what_a_broker_charges(demo):
    def first_repair(text):
        [rewrite] = demo.broker.ask(text, profile="default", max_rewrites=1).of("rewrite")
        return rewrite

    section = (ROOT / "docs" / "nearby.md").read_text().split("## A worked cost")[1].split("##")[0]
    rewrite = first_repair(re.search(r"MATCH .*", section)[0])
    rows = re.findall(r"(?m)^\| `(\w+)`" + r" \| ([\d.]+)" * 4, section)
    for kind, base, penalty, surcharge, cost in rows:
        assert float(base) == RULES[kind].cost
        assert Decimal(base) + Decimal(penalty) + Decimal(surcharge) == Decimal(cost)
    shown = {kind: float(cost) for kind, *_, cost in rows}
    assert shown == {edit["kind"]: edit["cost"] for edit in rewrite["edits"]}
    assert f"| the rewrite | | | | {rewrite['cost']} |" in section

    only_the_arrow = "MATCH (:Officer {name: 'The Duchy of Lancaster'})<-[:officer_of]-(e) RETURN e"
    assert first_repair(only_the_arrow)["cost"] == 0.8


@needs_data
@each("tsv")
def test_the_workload_is_the_one_that_is_measured(example):
    assert example.text == (DATA / "queries" / "workload.tsv").read_text()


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
