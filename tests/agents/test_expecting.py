"""Steps, expected rows and breakdowns in the tools of `nearmatch mcp`."""

import pytest

from tests.agents.test_mcp import call as call
from tests.client.crimes import DRUGS, GRAPH, NOBODY


@pytest.fixture(autouse=True)
def _crimes(graph):
    graph.run(GRAPH)


async def test_a_query_with_rows_has_steps_within_the_budget(call):
    reply = await call("why_empty", cypher=DRUGS)
    assert [step["rows"] for step in reply["steps"]][:3] == [4, 5, 2]
    short = await call("why_empty", 600, cypher=DRUGS)
    assert len(short["steps"]) + short["left_out"] == len(reply["steps"]) > len(short["steps"])


async def test_a_row_has_its_conflicts_or_its_paths(call):
    missing = await call("why_empty", cypher=DRUGS, expect={"p.name": "Bob"})
    assert missing["verdict"] == "missing"
    assert "c.type = 'Drugs'" in missing["conflicts"][0]["parts"]
    there = await call("why_empty", cypher=DRUGS, expect={"p.name": "Ann"})
    assert there["paths"] == ["(:Person {name: 'Ann'})-[:PARTY_TO]->(:Crime {type: 'Drugs'})"] * 2


@pytest.mark.parametrize("text", [DRUGS, DRUGS.replace("Person", "PERSON")])
async def test_the_queries_that_add_a_row_stay_apart_from_the_rows(call, text):
    reply = await call("query", cypher=text, expect={"p.name": "Bob"})
    assert [row[0] for row in reply["rows"]] == ["Ann", "Ann"]
    assert "Bob" in [row[0] for row in reply["nearby"][0]["approximate_rows"]]


async def test_a_row_that_is_there_one_that_no_query_adds_and_an_unknown_column_are_told(call):
    reply = await call("query", cypher=DRUGS, expect={"p.name": "Ann"})
    assert (reply["nearby"], "has the expected row already" in reply["note"]) == ([], True)
    assert "not found" not in reply["note"]
    reply = await call("query", cypher=DRUGS, expect={"p.name": "Nobody at all"})
    assert (reply["nearby"], "expected row was not found" in reply["note"]) == ([], True)
    assert "already" not in reply["note"]
    assert "nmae" in await call("query", cypher=DRUGS, expect={"nmae": "Ann"})


async def test_a_breakdown_takes_the_place_of_rows(call):
    nearby = (await call("query", cypher=NOBODY))["nearby"]
    [other] = [each for each in nearby if each["breakdown"] == "c.type: 'Theft' (2)"]
    assert (other["new_rows"], other["more_new_rows"], other["approximate_rows"]) == (2, False, [])
