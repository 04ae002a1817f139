"""Neo4j plans few texts for a fix, and runs it once."""

import pytest

from nearmatch.assessment import candidates
from nearmatch.engine import snapshot
from nearmatch.graph.database import Database

WRONG = "MATCH (c:Custmer)-[:PLACED]->(o:Order) RETURN c.name ORDER BY o.no"
FIX = WRONG.replace("Custmer", "Customer")


@pytest.fixture
def sent(ask, monkeypatch):
    """The texts that Neo4j gets once the summary is built, by whether it plans or runs them."""
    ask("MATCH (n:Nothing) RETURN n")
    monkeypatch.setattr(snapshot, "_PREVIEW_TIMEOUT", 60)
    texts = {"_explain": [], "_run": []}

    def spy(name, method):
        def noted(self, text, *more, **named):
            texts[name].append(text)
            return method(self, text, *more, **named)

        return noted

    for name in texts:
        monkeypatch.setattr(Database, name, spy(name, getattr(Database, name)))
    return texts


@pytest.mark.parametrize("options", [{}, {"when": "always", "max_rewrites": 1}])
def test_the_query_and_its_fix_are_each_planned_once_and_run_once(ask, sent, options):
    assert ask(WRONG, **options).rows() == [["Ann Okafor"], ["Bo Falk"]]
    assert sorted(sent["_explain"]) == sorted(sent["_run"]) == sorted([WRONG, FIX])


def test_one_plan_tells_the_history_of_a_name_and_of_its_other_spellings(ask, monkeypatch):
    asked, has_had = [], Database.has_had

    def noted(self, names, owner):
        asked.append({name.text for name in names})
        return has_had(self, names, owner)

    monkeypatch.setattr(Database, "has_had", noted)
    [assessment] = ask("MATCH (c:CUSTOMER) RETURN c.name").of("assessment")
    assert assessment["fix"]["confidence"] == "sure"
    assert asked == [{"CUSTOMER", "customer"}]


def test_a_respelt_value_needs_no_scan(ask, sent):
    text = "MATCH (c:Customer {name: 'bo falk'}) RETURN c.country"
    assert ask(text).rows() == [["France"]]
    assert sorted(sent["_run"]) == sorted([text, text.replace("bo falk", "Bo Falk")])


def test_no_cure_for_a_failure_is_drafted_for_a_query_that_does_not_fail(ask, monkeypatch):
    drafted, revise = [], candidates.revise
    monkeypatch.setattr(
        candidates, "revise", lambda *given: drafted.append(given) or revise(*given)
    )
    text = "MATCH (p:Product) RETURN 1.0 / p.unitPrice, sim(p.productName, 'Tin')"
    [assessment] = ask(text).of("assessment")
    assert (assessment["kind"], drafted) == ("fine", [])


def test_the_rows_of_a_fix_are_not_kept_past_a_write(graph, ask):
    ask(WRONG)
    graph.run("MATCH (c:Customer {name: 'Bo Falk'}) SET c.name = 'Bo Berg'")
    assert ask(WRONG).rows() == [["Ann Okafor"], ["Bo Berg"]]


def test_the_rows_of_a_fix_are_not_kept_for_other_parameters(ask):
    text = "MATCH (c:Custmer {shop: $shop}) RETURN count(c)"
    assert [ask(text, {"shop": shop}).rows()[-1] for shop in (1, 2)] == [[2], [1]]


@pytest.mark.parametrize("seconds", [60, 0])
@pytest.mark.parametrize(
    ("ending", "has_rows"),
    [
        ("RETURN c", True),
        ("RETURN c LIMIT 0", True),
        ("RETURN sum(c.shop - c.shop)", True),
        ("WHERE c.age > 99 RETURN c", False),
        ("WHERE c.age > 99 RETURN count(c)", False),
        ("WHERE c.age > 99 RETURN sum(c.age)", False),
    ],
)
def test_a_fix_has_rows_if_it_has_a_match_however_slow_it_is(
    ask, monkeypatch, seconds, ending, has_rows
):
    monkeypatch.setattr(snapshot, "_PREVIEW_TIMEOUT", seconds)
    [assessment] = ask(f"MATCH (c:Custmer) {ending}").of("assessment")
    assert assessment["fix"]["has_rows"] is has_rows


def test_a_fix_with_more_rows_than_its_preview_is_sent_whole(ask, monkeypatch):
    monkeypatch.setattr(snapshot, "_PREVIEW_SIZE", 1)
    assert len(ask("MATCH (c:Custmer) RETURN c.name").rows()) == 3


def test_a_fix_that_skips_all_its_rows_is_not_counted_as_empty(ask):
    ask("MATCH (c:Custmer) RETURN c.name SKIP 9", when="always")
    assert len(ask("MATCH (c:Custmer) RETURN c.name", when="always").rows(0.3)) == 3


def test_a_fault_in_working_ahead_costs_no_answer(ask, sent, monkeypatch):
    monkeypatch.setattr("nearmatch.engine.anticipation._likely_fix", lambda *_: 1 / 0)
    assert ask(WRONG).rows() == [["Ann Okafor"], ["Bo Falk"]]
