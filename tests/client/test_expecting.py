"""Steps, expected rows and breakdowns in the Python client."""

import datetime as dt

import pytest

from nearmatch_client import QueryError, connect, sync
from nearmatch_client.diagnoses import Step, funnel
from tests.client.crimes import DRUGS, GRAPH, NOBODY

BOB = {"p.name": "Bob", "p.born": dt.date(1990, 1, 5)}


@pytest.fixture
def client(graph, broker):
    graph.run(GRAPH)
    with sync.connect(broker.url) as client:
        yield client


def test_a_funnel_tells_a_capped_count_from_an_unknown_one():
    def step(text, rows, *, exact=True, branch=0, message="", **distinct):
        counts = {"rows": rows, "exact": exact, "distinct": distinct}
        return Step(kind="hop", text=text, start=0, end=0, branch=branch, message=message, **counts)

    steps = [step("(a)", 10_000, exact=False, a=9_000), step("-->\n  (b)", None, message="Slow.")]
    assert [line for _, line in funnel([*steps, step("(c)", 0, branch=1)])] == [
        "         rows  after    distinct",
        "  over 10,000  (a)      at least a: 9,000",
        "      unknown  --> (b)",
        "                 Slow.",
        "               UNION",
        "            0  (c)",
    ]


def test_python_values_name_a_missing_row(client):
    diagnosis = client.why(DRUGS, expect=BOB)
    assert (diagnosis.verdict, diagnosis.culprits[-1].text) == ("missing", "c.type = 'Drugs'")
    added = [answer.row[0] for answer in client.ask(DRUGS, expect=BOB) if answer.cost]
    assert "Bob" in added
    with pytest.raises(QueryError, match="nmae"):
        client.why(DRUGS, expect={"nmae": "Bob"})
    with pytest.raises(ValueError, match="expect"):
        client.table(DRUGS, expect=BOB)


def test_a_row_that_is_there_prints_its_paths(client):
    text = "MATCH (p:Person)-[:PARTY_TO]->(c:Crime {type: 'Drugs'}) RETURN p"
    [ann], _ = client.table(text)
    printed = str(client.why(text, expect={"p": ann}))
    assert printed.count("(:Person {name: 'Ann'})-[:PARTY_TO]->(:Crime {type: 'Drugs'})") == 2


async def test_a_subscription_expects_a_row(graph, broker):
    graph.run(GRAPH)
    di = {"p.born": dt.date(1990, 1, 2)}
    async with connect(broker.url) as client, client.subscribe(DRUGS, expect=di) as updates:
        added = [answer for answer in (await anext(updates)).answers if answer.cost]
    assert "Di" in [answer.row[0] for answer in added if answer.rewrite == added[0].rewrite]


def test_a_result_shows_new_rows_and_breakdowns(client):
    result = client.ask(NOBODY, rows_per_rewrite=1)
    assert "(over 1 new row)" in repr(result)
    assert "c.type: 'Theft' (2)" in repr(result)
    assert "<summary>c.type: &#x27;Theft&#x27; (2)</summary><table" in result._repr_html_()
