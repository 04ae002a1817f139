"""`table()` has the rows of the query or of a fix that `when` applies, and never any others."""

import pytest

import nearmatch_client
from nearmatch.local import attach
from nearmatch_client import ClientError, QueryError, sync

RIGHT = "MATCH (c:Customer) RETURN c.id ORDER BY c.id"
RESPELT = RIGHT.replace("Customer", "CUSTOMER")
MISTYPED = RIGHT.replace("Customer", "Custmer")
IDS = [["ALFKI"], ["ANTON"]]
ORDERS = "MATCH (c:Customer {id: $customer})-[:PURCHASED]->(o) RETURN o.no"


@pytest.fixture(autouse=True)
def _shop(graph):
    graph.run(
        "CREATE (:Customer {id: 'ALFKI'})-[:PURCHASED]->(:Order {no: 1}), "
        "(:Customer {id: 'ANTON'})-[:PURCHASED]->(:Order {no: 2})"
    )


@pytest.fixture(params=["in the process", "on a broker"])
def client(request, graph, start_broker):
    is_local = request.param == "in the process"
    with attach(graph.driver) if is_local else sync.connect(start_broker().url) as client:
        yield client


def test_when_says_which_fixes_are_applied(client):
    for text, options, rows, confidence in (
        (RIGHT, {}, IDS, None),
        (RESPELT, {}, IDS, "sure"),
        (RIGHT.replace("RETURN", "WHERE c.id != '' RETURN"), {}, IDS, "sure"),
        (RESPELT, {"when": "never"}, [], None),
        (MISTYPED, {}, [], None),
        (MISTYPED, {"when": "if_likely"}, IDS, "likely"),
    ):
        table = client.table(text, **options)
        assert (table.rows, table.fix and table.fix.confidence) == (rows, confidence)
        frame = table.to_pandas()
        assert list(frame.columns) == ["c.id"]
        assert frame.attrs["fix"] == (table.fix and table.fix.cypher)


async def test_the_async_client_takes_when_too(broker):
    async with nearmatch_client.connect(broker.url) as client:
        assert (await client.table(MISTYPED, when="if_likely")).rows == IDS
        with pytest.raises(ValueError, match="'if_sure', 'if_likely' or 'never', not 'always'"):
            await client.table(RIGHT, when="always")


def test_a_fix_that_was_not_applied_is_shown_as_a_suggestion(client):
    table = client.table(MISTYPED)
    suggestion = "Suggested, not applied (likely): replaced :Custmer with :Customer"
    assert repr(table).endswith(f"(no rows)\n\n{suggestion}\n  {RIGHT}")
    assert suggestion in table._repr_html_()
    assert "with :Customer (fix, sure)" in repr(client.table(RESPELT))


def test_a_refused_query_raises_and_names_its_fix(client):
    with pytest.raises(QueryError, match=r"Did you mean: MATCH .* WHERE 1 <> 2") as refusal:
        client.table(RIGHT.replace("RETURN", "WHERE 1 != 2 RETURN"), when="never")
    assert (refusal.value.code, refusal.value.assessment.fix.applied) == ("syntax", False)


def test_a_part_of_the_rows_is_never_returned(client):
    endless = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b WITH a, b WHERE a = 1"
    with pytest.raises(ClientError, match="cut short"):
        client.table(f"{endless} AND b < 5000 RETURN b", timeout=1)


def test_a_right_query_with_no_match_keeps_its_answer(graph, client):
    graph.run(
        "CREATE (:Patient {name: 'Ann'})-[:TAKES]->(:Drug {name: 'Penicillin'}), "
        "(:Patient {name: 'Bob'})-[:ALLERGIC_TO]->(:Food), "
        "(i:Incident:Unresolved), (:Incident:Resolved) REMOVE i:Unresolved SET i:Resolved"
    )
    allergic = "MATCH (p:Patient)-[:ALLERGIC_TO]->(:Drug {name: 'Penicillin'}) RETURN p.name"
    assert client.table(allergic).rows == []
    assert client.table("MATCH (i:Incident:Unresolved) RETURN count(i)").rows == [[0]]


def test_a_parameter_leads_to_nobody_elses_rows_or_values(client):
    for customer in ".*", "alfki", "A%", ["ALFKI", "x"]:
        table = client.table(ORDERS, {"customer": customer}, when="if_likely")
        assert table.rows == []
        assert "ANTON" not in table.assessment.model_dump_json()
