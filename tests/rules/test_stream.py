"""What a client is sent of a query that fails, and how a request holds the repairs back."""

import pytest

from tests.rules.cases import assessment_of

SUM = "MATCH (o:Order) RETURN sum(o.freight) AS total"
FIXED = "MATCH (o:Order) RETURN sum(toFloat(o.freight)) AS total"


@pytest.fixture
def ask(shop):
    return shop.ask


def test_a_query_that_fails_goes_on_with_its_fix_only_under_if_wrong(ask):
    stream = ask(SUM)
    kinds = [event["type"] for event in stream.events]
    assert kinds == ["started", "assessment", "rewrite", "rows", "done"]
    assert stream.by_cypher == {FIXED: [[1118.5]]}
    assert assessment_of(stream)["has_rows"] is None

    stream = ask(SUM, when="always")
    assert (stream.last["code"], stream.rows()) == ("query_failed", [])
    assert assessment_of(stream)["fix"]["cypher"] == FIXED


def test_a_query_that_has_sent_rows_still_ends_in_its_error(ask):
    stream = ask("UNWIND range(5000, 0, -1) AS n RETURN 10000 % n AS rest")
    assert stream.rows()
    assert stream.last["code"] == "query_failed"


def test_a_change_that_only_leads_to_another_error_is_no_fix(ask):
    stream = ask("MATCH (c:Customer) WHERE c.city != 'Ulm' RETURN sum(c.name)")
    assert (stream.last["code"], assessment_of(stream)["fix"]) == ("syntax", None)


def test_errors_and_faults_of_the_graph_make_one_fix(ask):
    text = (
        "MATCH (c:customers)<-[:PLACED]-(o:Order WITH DISTINCT c "
        "WHERE c.city LIKE 'Lee%' RETURN c.name, avg(o.freight) AS mean GROUP BY c.name"
    )
    stream = ask(text)
    assert assessment_of(stream)["kind"] == "mistake"
    assert stream.rows() == [["Bo O'Falk", 12.0]]


def test_a_repair_may_be_turned_off_or_priced(ask):
    assert assessment_of(ask(SUM, costs={"add_as_numbers": None}))["fix"] is None
    [rewrite] = ask(SUM, costs={"add_as_numbers": 1.5}).of("rewrite")
    assert rewrite["cost"] == 1.5


def test_a_pin_holds_a_value_that_arrives_by_a_variable(ask):
    text = "WITH 'leeds' AS town MATCH (c:Customer {city: town}) RETURN c.name"
    assert ask(text).rows() == [["Bo O'Falk"]]
    assert ask(text, pin=["city"], when="always").rows() == []


def test_under_pins_nothing_is_said_of_other_rows(ask):
    text = "MATCH (c:Customer {gender: 'M'}) WHERE c.state <> 'closed' RETURN c.name"
    assert assessment_of(ask(text))["message"].endswith("1 of 3 have none.")
    assert "of 3" not in assessment_of(ask(text, pin=["gender"]))["message"]


def test_many_faults_are_mended_in_turn_and_not_in_every_combination(ask):
    def spoilt(count):
        labels = ["Supplie", "Suplier", "Supplyer", "Suppliers", "supplier", "SUPPLIER", "Supplir"]
        nodes = (f"(s{n}:{label})" for n, label in enumerate(labels[:count]))
        return ask(f"MATCH {', '.join(nodes)} RETURN s0.name", when="always", max_cost=3)

    few, many = spoilt(4), spoilt(7)
    assert many.rows()[0] == ["Forge Ltd"]
    assert many.stats["candidates"] <= few.stats["candidates"] + 3
