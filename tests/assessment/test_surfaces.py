"""The clients, the command and the MCP server lead with the assessment."""

import os
import subprocess

import pytest
from mcp import Client

import nearmatch_client
from nearmatch.agents.connector import open_connector
from nearmatch.agents.server import create_server
from nearmatch.local import attach
from nearmatch_client import QueryError, sync
from tests.assessment.test_stream import FIXED, LISTED, REFUSED, TWO_SLIPS
from tests.support import node
from tests.support.servers import NEARMATCH

RIGHT = "MATCH (c:Customer {country: 'Norway'}) RETURN c.name"
NONE = "MATCH (o:Order)-[:CONTAINS]->(:Product {productName: 'Whisk'}) RETURN o.no"
GUESSED = "MATCH (c:Customer {name: 'Bo Fakl'}) RETURN c.country"


@pytest.fixture
def client(broker):
    with sync.connect(broker.url) as client:
        yield client


def test_a_table_has_the_exact_rows_or_a_sure_fixs(client):
    right, fixed = client.table(RIGHT), client.table(LISTED)
    assert (right.data(), right.fix) == ([{"c.name": "Cy Côté"}], None)
    assert (fixed.rows, fixed.fix.sure) == ([["Ann Okafor"], ["Bo Falk"]], True)
    assert repr(fixed).startswith("The query has a mistake. No Customer has country = 'germany'.")
    frame = fixed.to_pandas()
    assert (list(frame.columns), frame.attrs["fix"]) == (["c.name"], fixed.fix.cypher)
    assert client.table(REFUSED).fix.cypher == FIXED


def test_a_table_never_has_another_questions_rows(client):
    for text, kind in (NONE, "none"), (GUESSED, "unsure"):
        table = client.table(text)
        assert (table.rows, table.fix, table.assessment.kind) == ([], None, kind)
        assert len(table.to_pandas().columns) == 1
    with pytest.raises(QueryError, match="Did you mean: ") as refusal:
        client.table(GUESSED.replace("RETURN", "WHERE c.shop != 2 RETURN"))
    assert refusal.value.assessment.kind == "unsure"


def test_results_and_errors_have_the_assessment(client):
    assert client.ask(NONE).assessment.kind == "none"
    assert repr(client.ask(NONE)).startswith("The query is right, and the answer is none. Whisk")
    with pytest.raises(QueryError) as refusal:
        client.ask(REFUSED)
    assert refusal.value.assessment.fix.cypher == FIXED
    with client.subscribe(NONE) as subscription:
        assert next(subscription).assessment.kind == "none"


def test_a_summary_and_a_diagnosis_print_for_people(client):
    assert "\n  (:Order) 2 keys: freight (STRING), no (INTEGER)\n" in str(client.summary())
    assert "\n1. Whisk exists, and has no CONTAINS relationship.\n" in str(client.why(NONE))


def test_sample_values_are_shown_only_if_turned_on(graph, client):
    assert [group.samples for group in client.summary().nodes if group.samples] == []
    with attach(graph.driver, sample_values=True) as local:
        assert "companyName (STRING, such as 'Acme (Israel) Limited')" in str(local.summary())


def test_typescript(broker):
    script = """
    import assert from "node:assert/strict";
    import { connect } from "nearmatch-client";
    const { URL, LISTED, NONE, REFUSED } = process.env;
    const broker = await connect(URL);
    const [fixed, none] = [await broker.table(LISTED), await broker.table(NONE)];
    assert.deepEqual([fixed.rows, fixed.fix.sure], [[["Ann Okafor"], ["Bo Falk"]], true]);
    assert.deepEqual([none.rows, none.fix, none.assessment.kind], [[], null, "none"]);
    assert.equal((await broker.table(REFUSED)).rows.length, 2);
    await assert.rejects(broker.query(REFUSED).events().next(), (e) => e.assessment.fix.sure);
    console.log(await broker.summary(), await broker.why(NONE));
    broker.close();
    """
    given = {"URL": broker.url, "LISTED": LISTED, "NONE": NONE, "REFUSED": REFUSED}
    printed = node.run("node", "--input-type=module", "--eval", script, **given)
    assert "(:Order) 2 keys: freight (STRING), no (INTEGER)" in printed
    assert "1. Whisk exists" in printed


def query(*arguments, env=()):
    command = [*NEARMATCH, "query", "--format=table", *arguments]
    env = os.environ | {"COLUMNS": "200"} | dict(env)
    ran = subprocess.run(command, env=env, capture_output=True, text=True)
    return ran.returncode, [line.strip() for line in ran.stdout.splitlines() if line.strip()]


def test_the_terminal_shows_the_whole_fix_and_a_line_for_each_nearby_query(broker):
    code, lines = query(f"--url={broker.url}", "--rows-per-rewrite=1", TWO_SLIPS)
    assert (code, lines[0][:24]) == (0, "The query has a mistake.")
    assert lines[1] == "The fix: replaced price with unitPrice; replaced name with productName"
    assert lines[5:9] == [
        *("Kettle", "Tea Tin", "2 rows of the fix."),
        "Nearby queries, which answer other questions:",
    ]
    assert "Whisk" not in lines
    assert "Whisk" in query(f"--url={broker.url}", "--nearby-rows", TWO_SLIPS)[1]


def test_the_terminal_needs_no_redis_and_keeps_its_exit_codes(broker, graph):
    code, lines = query(NONE, env=graph.environment)
    assert (code, lines[1]) == (0, "Nearby queries, which answer other questions:")
    assert query(f"--url={broker.url}", "--when=if_wrong", NONE)[0] == 1
    code, lines = query(f"--url={broker.url}", REFUSED)
    assert (code, "2 rows of the fix." in lines) == (2, True)


async def test_an_agent_gets_fixes_as_repairs_and_other_questions_apart(broker):
    async with (
        open_connector(lambda: nearmatch_client.connect(broker.url)) as connector,
        Client(create_server(connector.broker, 12_000)) as client,
    ):
        calls = [await client.call_tool("query", {"cypher": t}) for t in (LISTED, NONE, REFUSED)]
    listed, none, refused = (call.structured_content for call in calls)
    assert [call.is_error for call in calls] == [False, False, True]
    assert calls[0].content[0].text.startswith('{"assessment":{"kind":"mistake"')
    assert (listed["status"], listed["rows"]) == ("exact", [["Bo Falk"]])
    assert [(r["sure"], len(r["approximate_rows"])) for r in listed["repairs"]] == [(True, 2)]
    assert (none["assessment"]["kind"], none["repairs"]) == ("none", [])
    assert none["nearby"]
    assert "OTHER questions" in none["note"]
    assert (refused["status"], refused["repairs"][0]["cypher"]) == ("refused", FIXED)
