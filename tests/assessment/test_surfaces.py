"""The clients, the command and the MCP server lead with the assessment."""

import os
import re
import subprocess

import pytest
from mcp import Client

import nearmatch_client
from nearmatch.agents.connector import open_connector
from nearmatch.agents.server import create_server
from nearmatch.local import attach
from nearmatch_client import QueryError, sync
from tests.assessment.test_stream import FIXED, LISTED, REFUSED
from tests.support import node
from tests.support.servers import NEARMATCH

NONE = "MATCH (o:Order)-[:CONTAINS]->(:Product {productName: 'Whisk'}) RETURN o.no"
RESPELT = "MATCH (c:CUSTOMER {shop: 1}) RETURN c.name ORDER BY c.name"
TRANSLATED = "MATCH (c:Customer) WHERE c.country != 'Norway' RETURN c.name ORDER BY c.name"
MISTYPED = "MATCH (p:Product) WHERE p.unitPrise > 10 RETURN p.productName AS n ORDER BY n"
NAMES = [["Ann Okafor"], ["Bo Falk"]]


@pytest.fixture
def client(broker):
    with sync.connect(broker.url) as client:
        yield client


def test_results_and_errors_have_the_assessment(client):
    assert client.ask(NONE).assessment.kind == "none"
    assert repr(client.ask(NONE)).startswith("The query has no rows, and no fault was found")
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
    const { URL, RESPELT, NONE, TRANSLATED } = process.env;
    const broker = await connect(URL);
    const [fixed, none] = [await broker.table(RESPELT), await broker.table(NONE)];
    assert.deepEqual([fixed.rows, fixed.fix.sure], [[["Ann Okafor"], ["Bo Falk"]], true]);
    assert.deepEqual([none.rows, none.fix, none.assessment.kind], [[], null, "none"]);
    assert.equal((await broker.table(TRANSLATED)).rows.length, 2);
    await assert.rejects(broker.query(TRANSLATED).events().next(), (e) => e.assessment.fix.sure);
    console.log(await broker.summary(), await broker.why(NONE));
    broker.close();
    """
    given = {"URL": broker.url, "RESPELT": RESPELT, "NONE": NONE, "TRANSLATED": TRANSLATED}
    printed = node.run("node", "--input-type=module", "--eval", script, **given)
    assert "(:Order) 2 keys: freight (STRING), no (INTEGER)" in printed
    assert "1. Whisk exists" in printed


def query(*arguments, env=()):
    command = [*NEARMATCH, "query", "--format=table", *arguments]
    env = os.environ | {"COLUMNS": "200"} | dict(env)
    ran = subprocess.run(command, env=env, capture_output=True, text=True)
    return ran.returncode, [line.strip() for line in ran.stdout.splitlines() if line.strip()]


def test_the_terminal_shows_the_whole_fix_and_a_line_for_each_nearby_query(broker):
    code, lines = query(f"--url={broker.url}", "--rows-per-rewrite=1", MISTYPED)
    assert (code, lines[0][:24]) == (1, "The query has a mistake.")
    assert lines[1] == "The fix (likely): replaced unitPrise with unitPrice"
    assert lines[5:9] == [
        *("Kettle", "Tea Tin", "2 rows of the fix."),
        "Nearby queries, which answer other questions:",
    ]
    assert "Whisk" not in lines
    assert "Whisk" in query(f"--url={broker.url}", "--nearby-rows", MISTYPED)[1]


def test_the_terminal_puts_a_sure_fix_before_the_querys_rows_and_a_guess_after(broker):
    def headings(text):
        _, lines = query(f"--url={broker.url}", "--when=if_wrong", text)
        return [line.partition(":")[0] for line in lines if re.search("fix|meant|written", line)]

    assert headings("MATCH (c:CUSTOMER) RETURN count(c)") == [
        *("The fix (sure)", "1 row of the fix."),
        *("The query as written", "1 row of the query as written."),
    ]
    assert headings(LISTED) == [
        *("1 row of the query as written.", "Perhaps you meant (guess)", "2 rows of the fix.")
    ]


def test_the_terminal_shows_a_findings_own_guess(broker):
    text = "MATCH (c:CUSTOMER {name: 'Bo Fakl'}) RETURN c.country"
    _, lines = query(f"--url={broker.url}", "--when=if_wrong", text)
    assert "The fix (sure): replaced :CUSTOMER with :Customer" in lines
    assert "MATCH (c:Customer {name: 'Bo Falk'}) RETURN c.country" in lines


def test_the_terminal_needs_no_redis(broker, graph):
    code, lines = query(NONE, env=graph.environment)
    assert (code, lines[1]) == (1, "Nearby queries, which answer other questions:")


async def test_an_agent_gets_a_sure_fixs_rows_and_every_other_query_apart(broker):
    texts = RESPELT, TRANSLATED, LISTED, NONE, REFUSED
    async with (
        open_connector(lambda: nearmatch_client.connect(broker.url)) as connector,
        Client(create_server(connector.broker, 12_000)) as client,
    ):
        calls = [await client.call_tool("query", {"cypher": text}) for text in texts]
    respelt, translated, listed, none, refused = (call.structured_content for call in calls)
    assert [call.is_error for call in calls] == [False, False, False, False, True]
    assert calls[0].content[0].text.startswith('{"assessment":{"kind":"mistake"')
    for reply in respelt, translated:
        assert (reply["status"], reply["rows"], reply["repairs"]) == ("fixed", NAMES, [])
        assert "was fixed" in reply["note"]
    assert respelt["change"] == "replaced :CUSTOMER with :Customer"
    assert translated["fixed_query"] == TRANSLATED.replace("!=", "<>")
    assert (listed["status"], listed["rows"]) == ("exact", [["Bo Falk"]])
    assert [(r["confidence"], r["approximate_rows"]) for r in listed["repairs"]] == [
        ("guess", NAMES)
    ]
    assert "only if its `change` fits the question" in listed["note"]
    assert (none["assessment"]["kind"], none["repairs"]) == ("none", [])
    assert none["nearby"]
    assert "OTHER questions" in none["note"]
    assert (refused["status"], refused["repairs"][0]["cypher"]) == ("refused", FIXED)
