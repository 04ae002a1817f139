"""Each repair's fixture file lists queries on graph.cypher, with the fix that each one gets.

A fix follows its confidence. Where there is no line, the repair must take no part.
"""

import re
from pathlib import Path

import pytest

from nearmatch.rules.registry import RULES

HERE = Path(__file__).parent
NAMES = sorted(name for name, rule in RULES.items() if not (rule.explore or rule.edit))


@pytest.fixture
def server(new_server):
    return new_server


def read_cases(name):
    for block in (HERE / "fixtures" / f"{name}.txt").read_text("utf-8").strip().split("\n\n"):
        head, _, expected = block.partition("\n----")
        title, _, text = head.partition("\n")
        yield title, text, expected.strip()


def fill(graph):
    """Make the graph, and return the parameters that the queries may use."""
    graph.run((HERE / "graph.cypher").read_text("utf-8"))
    [[number, text]] = graph.run("MATCH (c:Customer {city: 'Ulm'}) RETURN id(c), elementId(c)")
    return {"city": "Leeds", "least": 7, "id": number, "element_id": text}


def assessment_of(stream):
    [assessment] = stream.of("assessment") or [stream.last["assessment"]]
    return assessment


def outcome(stream, name):
    """Return the fix as a fixture file has it, if the repair has a part in it."""
    assessment = assessment_of(stream)
    fixes = [assessment["fix"], *(f["fix"] for f in assessment["findings"])] if assessment else []
    for fix in filter(None, fixes):
        if name in (edit["kind"] for edit in fix["edits"]):
            return f"{fix['confidence']}  {fix['cypher']}"
    return ""


def test_every_fixture_file_is_of_a_repair():
    assert sorted(path.stem for path in (HERE / "fixtures").iterdir()) == NAMES


def test_the_manual_lists_every_repair_with_its_finding():
    manual = (HERE.parents[1] / "docs" / "rules.md").read_text("utf-8").split("## The edits")[0]
    rows = dict(re.findall(r"(?m)^\| `(\w+)`[ *?]* \| (.*)", manual))
    assert sorted(rows) == NAMES
    for rule in (rule for rule in RULES.values() if rule.detect):
        assert rows[rule.name].startswith(f"`{rule.code}`")


@pytest.mark.parametrize("group", range(6))
def test_fixtures(graph, broker, group):
    """The repairs are tested in groups, since most of the time goes on the summary."""
    params, found, expected = fill(graph), {}, {}
    for name in NAMES[group::6]:
        for title, text, line in read_cases(name):
            stream = broker.ask(text, params, profile="default", when="if_wrong", keep_params=False)
            found[name, title], expected[name, title] = outcome(stream, name), line
            if found[name, title]:
                check_fix(stream, text, graph, params)
    assert found == expected


def check_fix(stream, text, graph, params):
    """Its rows are sent, its changes make its text, and each edit has a finding in words."""
    assessment, pieces = assessment_of(stream), list(text)
    fix = assessment["fix"]
    rows = graph.run(fix["cypher"], **params)
    # Rows may be on their way before a failure is known, and the query then ends with its error.
    if not (stream.last.get("code") == "query_failed" and stream.rows()):
        assert len(stream.by_cypher[fix["cypher"]]) == len(rows)
    for change in reversed(fix["changes"]):
        pieces[change["start"] : change["end"]] = change["text"]
    assert "".join(pieces) == fix["cypher"]
    for edit in fix["edits"]:
        findings = assessment["findings"]
        assert any(f["start"] <= edit["end"] and edit["start"] <= f["end"] for f in findings), text
