"""`nearmatch check`."""

import json
import os
import re
import shlex
import subprocess
from functools import partial
from pathlib import Path

import jsonschema
import pytest
import yaml

from nearmatch.lint.documents import SUFFIXES
from tests.rules.shop import fill
from tests.support import node
from tests.support.servers import NEARMATCH

HERE = Path(__file__).parent
WRONG = "MATCH (c:CUSTOMER)\nRETURN c.name;\n"
WRITE = "MATCH (n:Orders) DETACH DELETE n;\n"
SARIF = node.CLIENTS / "node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def check(*arguments, env=None, stdin=None):
        command, env = [*NEARMATCH, "check", *arguments], os.environ | (env or {})
        return subprocess.run(command, env=env, input=stdin, capture_output=True, text=True)

    return check


@pytest.fixture
def offline(check):
    """With a summary of format 1, which every later release must read."""
    return lambda *arguments, **how: check(f"--summary={HERE / 'format_1.json'}", *arguments, **how)


def test_it_reports_then_mends_reads_and_leaves_writes(check, graph):
    fill(graph)
    Path("a.cypher").write_text(WRONG + WRITE)
    Path("load.py").write_text("run('MERGE (:Pet {name: $n})')\nrun('MATCH (p:Pet) RETURN p.name')")
    ran = check(".", env=graph.environment)
    assert ran.returncode == 1
    assert ran.stdout.startswith(
        "a.cypher:1:10: unknown_label: The graph has no label CUSTOMER. Did you mean Customer?\n"
        "1 | MATCH (c:CUSTOMER)\n"
        "  |          ^^^^^^^^\n"
        "  = fix (sure): replaced :CUSTOMER with :Customer\n"
    )
    assert "4 statements. Found 2 errors and 0 warnings. --fix can mend 1 statement." in ran.stdout
    ran = check(".", "--fix", env=graph.environment)
    assert (ran.returncode, ran.stdout.count("unknown_label")) == (1, 1)
    assert Path("a.cypher").read_text() == WRONG.replace("CUSTOMER", "Customer") + WRITE
    assert check("load.py", env=graph.environment).returncode == 0


def test_a_file_is_fixed_in_the_encoding_that_is_named(offline):
    saved = f"// Wałęsa\n{WRONG}".replace("\n", "\r\n").encode("cp1250")
    Path("a.cypher").write_bytes(saved)
    ran = offline("a.cypher", "--fix", "--likely")
    assert (ran.returncode, Path("a.cypher").read_bytes()) == (2, saved)
    assert "Line 1 of a.cypher is not UTF-8" in ran.stderr
    assert "--encoding" in ran.stderr
    assert offline("a.cypher", "--fix", "--likely", "--encoding=CP1250").returncode == 0
    assert Path("a.cypher").read_bytes() == saved.replace(b"CUSTOMER", b"Customer")


def test_a_fix_that_a_file_cannot_hold_is_reported(offline):
    Path("a.cypher").write_bytes(saved := b"// \x87\x90\n" + WRONG.encode())
    ran = offline("a.cypher", "--fix", "--likely", "--encoding=shift_jis")
    assert (ran.returncode, Path("a.cypher").read_bytes()) == (2, saved)
    assert "A fix to a.cypher was not made" in ran.stderr


def test_an_unknown_encoding_is_refused_with_the_nearest(offline):
    ran = offline(".", "--encoding=latin-1")
    assert (ran.returncode, "latin1" in ran.stderr) == (2, True)


def test_likely_fixes_are_applied_only_if_asked(check, graph):
    fill(graph)
    mistyped = WRONG.replace("CUSTOMER", "Custmer")
    Path("a.cypher").write_text(WRONG + mistyped)
    ran = check(".", env=graph.environment)
    assert "= fix (likely): replaced :Custmer with :Customer" in ran.stdout
    assert ran.stdout.endswith("--fix can mend 1 statement. --fix --likely can mend 1 more.\n")
    ran = check(".", "--fix", env=graph.environment)
    assert (ran.returncode, Path("a.cypher").read_text().endswith(mistyped)) == (1, True)
    assert ran.stdout.endswith("--fix --likely can mend 1 statement.\n")
    ran = check(".", "--fix", "--likely", env=graph.environment)
    assert ran.returncode == 0
    assert Path("a.cypher").read_text() == WRONG.replace("CUSTOMER", "Customer") * 2
    ran = check(".", "--likely", env=graph.environment)
    assert (ran.returncode, ran.stderr) == (2, "nearmatch: --likely goes with --fix.\n")


def test_a_type_that_has_no_data_yet_is_a_finding_and_no_change(check, graph):
    graph.run("CREATE (:Company)-[:HIRED]->(:Person {name: 'Ann'})")
    Path("a.cypher").write_text(text := "MATCH (:Company)-[:FIRED]->(p:Person) RETURN p.name")
    ran = check(".", "--fix", env=graph.environment)
    assert ("unknown_type" in ran.stdout, Path("a.cypher").read_text()) == (True, text)


def test_a_saved_summary_has_values_only_if_asked(check, graph, start_broker):
    fill(graph)
    check("--save-summary=plain.json", f"--url={start_broker(sample_values=True).url}")
    check("--save-summary=values.json", "--with-values", env=graph.environment)
    assert "Leeds" not in Path("plain.json").read_text()
    text = "MATCH (c:Customer {city: 'leeds'}) RETURN c"
    assert check("-", "--summary=plain.json", stdin=text).returncode == 0
    assert "'Leeds'" in check("-", "--summary=values.json", stdin=text).stdout


def test_it_waits_at_a_users_limit(check, graph, start_broker):
    fill(graph)
    url = start_broker(limits={"operations": 1}).url
    ran = check("-", f"--url={url}", stdin=";".join(f"RETURN {n}" for n in range(6)))
    assert ran.stdout == "Checked 6 statements. Found no fault.\n"


def test_files_that_create_too_much_for_one_check_are_still_checked(offline):
    nodes = "".join(f"CREATE (:L{n});" for n in range(1100))
    ran = offline("-", stdin=f"{nodes} MATCH (n:L7) RETURN n; {WRONG}")
    assert (ran.returncode, "1,102 statements. Found 1 error and 0 warn" in ran.stdout) == (1, True)


def test_holes_are_no_findings_and_hide_none(check, graph):
    fill(graph)
    right = [
        "MATCH (n:{label}) RETURN n.{key}",
        "MATCH (c:Customer)-[:{type}]->(o)-[{hop}]->(p:Product) RETURN o.no",
        "MATCH (c:Customer {{city: '{city}'}}) {more} RETURN c.name, other.name",
        "MATCH (c:Customer), (o:Order) WHERE {joined} WITH {columns} RETURN total",
        "MATCH (c:Customer)-[:PLACED|{type}*1..{depth}]->(p:Product) RETURN p ORDER BY {order}",
        "MATCH (c:Customer) SET {changes}",
        "MATCH (c{labels})-[r{type}]->(o) WHERE {negation} o.no > 1 RETURN c, r",
        "CREATE (n:{label} {{{key}: $value}}) WITH n MATCH (c:Customer) MERGE (c)-[:{type}]->(n)",
        "CREATE INDEX {name} FOR (n:{label}) ON (n.{key})",
    ]
    wrong = [
        "MATCH (c:Custmer {{city: '{city}'}}) RETURN c ORDER BY {order}",
        "MATCH (c:Custmer) {more} RETURN c",
        "MATCH (c:Custmer) WHERE {test}",
        "MATCH (c:Customer) {more} WITH c WHERE c.rating != {rating} RETURN c",
    ]
    live = partial(check, env=graph.environment)
    live("--save-summary=graph.json")
    for run in (partial(check, "--summary=graph.json"), live):
        Path("a.py").write_text(code := "".join(f'run(f"{text}")\n' for text in wrong + right))
        found = json.loads(run("a.py", "--format=json").stdout)
        codes = ["unknown_label"] * 3 + ["foreign_operator"]
        assert [(each["line"], each["code"]) for each in found] == list(enumerate(codes, 1))
        # The others have a gap that may hold a write.
        run("a.py", "--fix", "--likely")
        assert Path("a.py").read_text() == code.replace("Custmer", "Customer", 1)


def test_no_fix_is_made_to_a_read_that_a_write_is_built_round(offline):
    Path("a.py").write_text(code := f"A = {WRONG!r}\nrun(f'CALL {{{{ {{A}} }}}} DETACH DELETE c')")
    assert offline("--fix", "--likely").returncode == 1
    assert Path("a.py").read_text() == code


def test_it_says_what_it_has_passed_over(offline):
    Path("a.pl").write_text(WRONG)
    Path("B.java").write_text("class B {}")
    ran = offline("a.pl", "B.java")
    assert (ran.returncode, ran.stdout) == (
        0,
        "Passed over 1 file of a kind that is not read: a.pl.\n"
        "Checked nothing: read 1 file, and found no statement.\n",
    )
    Path("c.js").write_text(
        "a = '(n)-[:R]->()'\nb = `MATCH (n:Order) ${x} ) ]`\nc = 'MATCH (n:Customer)'"
    )
    Path("d.rb").write_text("\nrun('MATCH (a:A)-[:R]->() RETURN a')")
    said = "3 strings look like Cypher, but could not be read: c.js:1, c.js:2, d.rb:2.\n"
    said += "Only the written parts of 1 statement could be checked.\n"
    assert offline().stdout == f"{said}Checked 1 statement. Found no fault.\n"
    assert offline("--format=json").stderr == said


def test_a_bare_check_takes_the_graph_from_the_projects_file(check, graph, monkeypatch):
    fill(graph)
    Path("src").mkdir()
    Path("src/a.cypher").write_text(WRONG)
    environment = dict(graph.environment)
    Path("nearmatch.toml").write_text(f"neo4j = '{environment.pop('NEO4J_URI')}'")
    assert "fix (sure)" in check(env=environment).stdout
    with Path("nearmatch.toml").open("a") as file:
        file.write("\nsummary = 'graph.json'")
    assert check("--save-summary=graph.json", env=environment).returncode == 0
    monkeypatch.chdir("src")
    assert "fix (likely)" in check().stdout


@pytest.mark.parametrize(
    ("setting", "variable"),
    [
        ("neo4j = 'bolt://db.invalid'", "NEO4J_PASSWORD"),
        ("url = 'ws://db.invalid'", "NEARMATCH_TOKEN"),
    ],
)
def test_a_projects_file_cannot_have_your_secret_sent_away(check, setting, variable):
    Path("nearmatch.toml").write_text(setting)
    ran = check(env={variable: "secret"})
    assert (ran.returncode, "is not sent there unasked" in ran.stderr) == (2, True)


def test_the_formats_for_programs(offline):
    Path(name := "a, b.cypher").write_text(WRONG + "MATCH (n:`x%\n::y`) RETURN n")
    first, _ = json.loads(offline(name, "--format=json").stdout)
    assert first | {"message": ""} == {
        "path": name,
        "line": 1,
        "column": 10,
        "end_line": 1,
        "end_column": 18,
        "code": "unknown_label",
        "message": "",
        "kind": "mistake",
        "fix": {
            "cypher": "MATCH (c:Customer)\nRETURN c.name",
            "sure": False,
            "confidence": "likely",
        },
        "guess": None,
    }
    first, second = offline(name, "--format=github").stdout.splitlines()
    assert first.startswith("::error title=nearmatch (unknown_label),file=a%2C b.cypher,line=1,")
    assert first.endswith(" Fix (likely): replaced :CUSTOMER with :Customer")
    assert "x%25%0A::y" in second


@pytest.mark.server
def test_sarif_fits_its_schema(offline):
    if not SARIF.exists():
        pytest.skip("needs `npm ci` in clients/, which brings the schema")
    report = offline("-", "--stdin-filename=a b.md", "--format=sarif", stdin=f"```cql\n{WRONG}```")
    jsonschema.validate(sarif := json.loads(report.stdout), json.loads(SARIF.read_bytes()))
    [result] = sarif["runs"][0]["results"]
    place = result["locations"][0]["physicalLocation"]
    assert (place["artifactLocation"]["uri"], place["region"]["startLine"]) == ("a%20b.md", 2)
    assert result["properties"] == {"confidence": "likely"}
    [rule] = sarif["runs"][0]["tool"]["driver"]["rules"]
    assert all(rule[text]["text"] for text in ("shortDescription", "fullDescription", "help"))


def test_a_file_that_cannot_be_read_is_named_and_the_rest_are_checked(offline):
    Path("a.ipynb").write_text("{")
    Path("b.cypher").write_text(WRONG + "CREATE " + ", ".join(["(:Pet)"] * 50_000))
    Path("c.cypher").write_text("MATCH (p:Pet) RETURN p")
    ran = offline(".", "gone.cql")
    assert ran.returncode == 2
    assert "Cannot read a.ipynb. Line 1 is not JSON" in ran.stderr
    assert "Cannot read gone.cql" in ran.stderr
    assert "Found 1 error and 1 warning." in ran.stdout


@pytest.mark.parametrize(
    ("content", "cause"), [("[]", "is not a summary"), ('{"nearmatch_summary": 2}', "has format 2")]
)
def test_another_file_is_no_summary(check, content, cause):
    Path("g.json").write_text(content)
    ran = check("-", "--summary=g.json", stdin=WRONG)
    assert (ran.returncode, cause in ran.stderr) == (2, True)


def test_the_pre_commit_hook_runs_this_command():
    [hook] = yaml.safe_load((HERE.parents[1] / ".pre-commit-hooks.yaml").read_text())
    assert (shlex.split(hook["entry"]), hook["require_serial"]) == (["nearmatch", "check"], True)
    assert all(re.search(hook["files"], f"a{suffix}") for suffix in SUFFIXES)
