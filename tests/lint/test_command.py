"""`nearmatch check`."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import jsonschema
import pytest
import yaml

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


def test_files_that_create_too_much_to_be_checked_do_not_pass(offline):
    nodes = "".join(f"CREATE (:L{n});" for n in range(500))
    ran = offline("-", stdin=f"{nodes} MATCH (a), (b) CREATE (a)-[:A]->(b), (a)-[:B]->(b); {WRONG}")
    assert (ran.returncode, "create too many kinds" in ran.stderr) == (2, True)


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


def test_a_file_that_cannot_be_read_is_named_and_the_rest_are_checked(offline):
    Path("a.py").write_text("def (")
    Path("b.cypher").write_text(WRONG + "CREATE " + ", ".join(["(:Pet)"] * 5000))
    Path("c.cypher").write_text("MATCH (p:Pet) RETURN p")
    ran = offline(".", "gone.cql")
    assert ran.returncode == 2
    assert "a.py is not Python" in ran.stderr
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
