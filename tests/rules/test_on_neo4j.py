"""Every fixture, through one broker on one graph in Neo4j. cases.py describes their format."""

import pytest

from nearmatch.rules.registry import RULES
from tests.rules.cases import CASES, MAX_COST, Fix, assessment_of, can_fix, each


@pytest.fixture(scope="module")
def server(new_server):
    return new_server


def fixes_in(stream):
    """Return the assessment's fix, and then those of its findings."""
    assessment = assessment_of(stream)
    fixes = [assessment["fix"], *(f["fix"] for f in assessment["findings"])] if assessment else []
    return [fix for fix in fixes if fix]


def with_changes(text, changes):
    pieces = list(text)
    for change in reversed(changes):
        pieces[change["start"] : change["end"]] = change["text"]
    return "".join(pieces)


def columns_of(shop, text):
    with shop.graph.driver.session() as session:
        return list(session.run(text, shop.params).keys())


@each(case for case in CASES if can_fix(case.rule) and not case.is_right)
def test_fixes(shop, case):
    stream = shop.ask(case.text, keep_params=False)
    own = (
        Fix(fix["confidence"], fix["cypher"])
        for fix in fixes_in(stream)
        if case.rule.name in (edit["kind"] for edit in fix["edits"])
    )
    assert next(own, None) == case.fix
    if case.fix:
        check_fix(shop, stream, case.text)


def check_fix(shop, stream, text):
    """Its rows are sent, its changes make its text, and each edit has a finding in words."""
    assessment = assessment_of(stream)
    fix, findings = assessment["fix"], assessment["findings"]
    rows = shop.graph.run(fix["cypher"], **shop.params)
    # Rows may be on their way before a failure is known, and the query then ends with its error.
    if not (stream.last.get("code") == "query_failed" and stream.rows()):
        assert len(stream.by_cypher[fix["cypher"]]) == len(rows)
    assert with_changes(text, fix["changes"]) == fix["cypher"]
    for edit in fix["edits"]:
        assert any(f["start"] <= edit["end"] and edit["start"] <= f["end"] for f in findings)


@each(case for case in CASES if case.is_right)
def test_right_queries(shop, case):
    stream = shop.ask(case.text, keep_params=False)
    assert stream.last["type"] == "done", stream.last
    assessment = assessment_of(stream)
    assert "cut_short" not in (finding["code"] for finding in assessment["findings"])
    assert [fix["cypher"] for fix in fixes_in(stream)] == []
    assert assessment["kind"] != "mistake"


@each(case for case in CASES if case.rule.explore and not case.is_right)
def test_nearby_queries(shop, case):
    others = dict.fromkeys(RULES.keys() - {case.rule.name})
    stream = shop.ask(case.text, when="always", max_cost=MAX_COST, costs=others, keep_params=False)
    assert stream.complete
    found = [r for r in stream.of("rewrite") if r["cost"] and stream.by_cypher[r["cypher"]]]
    assert sorted((rewrite["cost"], rewrite["cypher"]) for rewrite in found) == case.nearby
    for rewrite in found:
        assert columns_of(shop, rewrite["cypher"]) == stream.events[0]["columns"]
        assert with_changes(case.text, rewrite["changes"]) == rewrite["cypher"]


@each(case for case in CASES if case.rule.edit)
def test_the_papers_edits_keep_the_columns(shop, case):
    columns = columns_of(shop, f"EXPLAIN {case.text}")
    for _, cypher in case.nearby:
        assert columns_of(shop, f"EXPLAIN {cypher}")[: len(columns)] == columns
