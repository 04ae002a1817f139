"""The request `check`, against a live graph and against its saved summary."""

import threading

import anyio
import neo4j
import pytest

from nearmatch.assessment.statements import Statement
from nearmatch.cli.saving_summary import save_graph_summary
from nearmatch.engine import summaries
from nearmatch.lint.saved_summary import SavedGraph, read_summary, write_summary
from nearmatch_client import QueryError, connect, protocol
from tests.rules.shop import fill
from tests.support import node

FOLDED = "toLower(c.city) IN ['ulm', 'Leeds']"
# A statement, its kind, and the parts at which it has findings.
OF_ANY_GRAPH = [
    ("MATCH (c:Customer {city: $city}) RETURN c.name LIMIT $n;", "fine", []),
    ("MATCH (c:Customer {city: 'Paris'}) RETURN c", "fine", []),
    ("PROFILE MATCH (c:Customers) RETURN c", "mistake", ["Customers"]),
    ("MATCH (c:Customer {city: 'leeds'}) RETURN c", "mistake", ["city: 'leeds'"]),
    ("MATCH (c:Customer) WHERE c.city LIKE 'U%' RETURN c", "mistake", ["c.city LIKE 'U%'"]),
    ("MATCH (c:Customer) RETURN c.zodiac, coalesce(c.zodiac, '')", "absent", ["zodiac"] * 2),
    ("MATCH (c:Customer) WHERE NOT (c)-[:BLOCKED]->() RETURN c", "unsure", ["BLOCKED"]),
    ("MATCH (n:Customers) DETACH DELETE n", "mistake", ["Customers"]),
    ("MATCH (c:Customer) SET c.score = c.ratng * 2, c:Rated RETURN c.score", "mistake", ["ratng"]),
    ("MATCH (c:Customer) SET c += $more REMOVE c.gone RETURN c.anything", "fine", []),
    ("MATCH (c:Customer) SET c += $more RETURN c.ratng", "mistake", ["ratng"]),
    ("USE other MATCH (c:Customers) RETURN c", "unsure", ["USE"]),
    ("MATCH (c:Customer) SET c += {a: 1} RETURN c.a, c.zodiac", "absent", ["zodiac"]),
    ("MERGE (c:Customer {city: 'leeds'}) ON CREATE SET c.new = 1 ON MATCH SET c.n = 2", "fine", []),
    ("CREATE (a:Pet {name: 'Rex'})<-[:OWNS {since: 1}]-(:Customer), (b:Toy $props)", "fine", []),
    ("MATCH (o:Order) FOREACH (x IN [o.fright] | CREATE (:Fee {x: x}))", "mistake", ["fright"]),
    (
        "LOAD CSV WITH HEADERS FROM 'file:///none.csv' AS row FIELDTERMINATOR ';' CALL { WITH row "
        "MATCH (p:Prodcut {code: row.code}) SET p.stock = row.n } IN TRANSACTIONS OF 9 ROWS",
        "mistake",
        ["Prodcut"],
    ),
    ("MATCH (set:Customer) WITH set, 1 AS create RETURN set.name, create", "fine", []),
    ("MATCH (c:Customer) WITH * CREATE (c)-[:HAS]->(:Note)", "fine", []),
    ("CREATE INDEX FOR (n:Future) ON (n.key)", "fine", []),
    ("MATCH (c:Customer) WHERE c.rating != 4 RETURN c", "mistake", ["!="]),
    ("SHOW INDEXES", "fine", []),
    ("MATCH (c:Customer)-[:PARENT*0..]->(d) RETURN d", "unsure", ["PARENT"]),
    ("MATCH (c:Customer)-[:PARENT*1..]->(d) RETURN d", "absent", ["PARENT"]),
    ("MATCH (c:Customer) WHERE c.rating != 4 SET c.a = c.ratng", "mistake", ["!=", "ratng"]),
    # What shows in the shape of a query that only reads.
    ("MATCH (c:Customer), (customer)-[:PLACED]->(o) RETURN c, o", "unsure", ["(customer)"]),
    ("MATCH (c:Customer) WITH c.name AS n MATCH (c)-->(o) RETURN n, o", "unsure", ["(c)"]),
    ("MATCH (c) OPTIONAL MATCH (c)-[r]->() WHERE r IS NULL RETURN c", "unsure", ["r IS NULL"]),
    ("MATCH (c:Customer), (o:Order) RETURN c, o", "fine", []),
    ("MATCH (c:Customer), (o:Order) DELETE c, o", "fine", []),
]
OF_A_LIVE_GRAPH = [
    ("MATCH (c:Customer) RETURN x.colour", "mistake", ["x"]),
    ("MATCH (c:Customer) SET c.a = 1 RETRUN c", "mistake", ["RETRUN"]),
    ("MATCH (c:Customer {city: \u2018Ulm\u2019}) SET c.a = 1", "mistake", ["\u2018"]),
    ("MATCH (o:Order) RETURN sum(o.freight)", "mistake", ["o.freight"]),
    ("MATCH (c:Customer) WHERE toLower(c.city) IN ['ulm', 'Leeds'] RETURN c", "mistake", [FOLDED]),
    ("MATCH (c:Customer) SET c.a = toInt(c.rating)", "mistake", ["toInt(c.rating)"]),
    ("MATCH (c:Customer) WHERE exists(c.city) DELETE c", "mistake", ["exists(c.city)"]),
    ("CREATE INDEX ON :Customer(name)", "mistake", ["ON"]),
    ("CREATE CONSTRAINT FOR (c:Customer) REQUIRE c.name IS UNIQUE", "fine", []),
    ("DROP INDEX absent", "fine", []),
    ("MATCH APPROX((c:Customer)-[:PLACED]->(o)) RETURN o", "fine", []),
]


@pytest.fixture
def server(new_server):
    return new_server


@pytest.fixture
async def client(graph, start_broker):
    fill(graph)
    async with connect(start_broker(sample_values=True).url) as client:
        yield client


@pytest.fixture
async def saved(client, tmp_path):
    write_summary(
        path := tmp_path / "g.json", await client.summary(all_values=True), with_values=True
    )
    return SavedGraph(read_summary(path)).check


async def outcomes(check, cases):
    found = [(text, await check(text, creates=[])) for text, *_ in cases]
    return [(text, a.kind, [text[f.start : f.end] for f in a.findings]) for text, a in found]


async def test_a_live_graph_judges_reads_and_writes_and_runs_none(client, graph):
    everything = "MATCH (n) RETURN properties(n), labels(n), COUNT { (n)--() }"
    before, cases = (
        (graph.run(everything), graph.run("SHOW INDEXES YIELD name")),
        OF_ANY_GRAPH + OF_A_LIVE_GRAPH,
    )
    assert await outcomes(client.check, cases) == cases
    assert (graph.run(everything), graph.run("SHOW INDEXES YIELD name")) == before


@pytest.mark.parametrize("params", [None, {"city": "Ulm"}])
async def test_no_part_of_a_statement_runs_to_answer_a_rule(client, monkeypatch, params):
    sent, run = [], neo4j.AsyncSession.run

    def spy(session, query, *arguments, **keywords):
        sent.append(getattr(query, "text", query))
        return run(session, query, *arguments, **keywords)

    monkeypatch.setattr(neo4j.AsyncSession, "run", spy)
    for text in (
        "CALL db.createLabel('Own') MATCH (c:Customer)-->(o) RETURN c.city, sum(c.rating)",
        "MATCH (c:Customer {city: $city}) CALL db.createLabel('Own') WITH c "
        "MATCH (c)-->(o:Order {no: 'x'}) RETURN c, count(c)",
    ):
        await client.check(text, params)
    own = [text for text in sent if "Own" in text]
    assert own
    assert all(text.startswith("EXPLAIN") for text in own)


async def test_a_saved_summary_judges_alike(saved):
    assert await outcomes(saved, OF_ANY_GRAPH) == OF_ANY_GRAPH
    assert not (await saved("MATCH (c) WHERE c.city LIKE 'U%' RETURN c", creates=[])).fix.sure


async def test_saving_a_summary_waits_until_no_sample_stands_in(
    graph, start_broker, monkeypatch, tmp_path
):
    may_end, build = threading.Event(), summaries.build_summary

    async def held_up(database):
        await anyio.to_thread.run_sync(may_end.wait, abandon_on_cancel=True)
        return await build(database)

    monkeypatch.setattr(summaries, "build_summary", held_up)
    monkeypatch.setattr(summaries, "_SAMPLE_AFTER", 0)
    fill(graph)
    async with connect(start_broker().url) as client:
        ask = client.summary

        async def ask_and_release(**how):
            summary = await ask(**how)
            building.append(summary.building)
            may_end.set()
            return summary

        building = []
        monkeypatch.setattr(client, "summary", ask_and_release)
        await save_graph_summary(client, path := tmp_path / "g.json", with_values=False)
    assert (building[0], building[-1], read_summary(path).overlapping) == (True, False, False)


async def test_a_saved_summary_gives_no_fix_with_a_where_after_its_return(saved):
    text = "MATCH (c:Customer) RETURN c.city, count(*) AS n GROUP BY c.city HAVING n > 1"
    fix = (await saved(text, creates=[])).fix
    assert fix.cypher.index("WHERE") < fix.cypher.index("RETURN")


async def test_a_clash_that_lets_too_many_pass_is_only_a_guess(client, graph):
    text = "MATCH (o:Order) WHERE o.freight <> 12 RETURN o.no"
    assert (await client.check(text)).fix.confidence == "guess"


async def test_nothing_is_sure_against_a_saved_summary(saved):
    """It cannot tell which names the database once had."""
    assert (await saved("MATCH (n:CUSTOMER) RETURN n", creates=[])).fix.confidence == "likely"


async def test_a_guess_does_not_excuse_a_name_that_the_graph_lacks(client, graph):
    graph.run("CREATE (n:Custumer) DELETE n")
    assessment = await client.check("MATCH (n:Custumer)-[:PLACED]->(o) RETURN o")
    assert (assessment.kind, assessment.fix and assessment.fix.confidence) == ("absent", "guess")


async def test_only_a_read_gets_a_fix(client):
    fix = (await client.check("MATCH (n:CUSTOMER) RETURN n")).fix
    assert (fix.cypher, fix.sure, fix.has_rows) == ("MATCH (n:Customer) RETURN n", True, None)
    for text in (
        "MATCH (n:Customers) DETACH DELETE n",
        "MATCH (n:Customers) CALL db.createLabel(n.name) RETURN n",
        "MATCH (n:Customer {city: 'Ulm}) DETACH DELETE n",
        "MATCH (n:Customer) DELTE n",
    ):
        assessment = await client.check(text)
        assert (assessment.kind, assessment.fix) == ("mistake", None), text


async def test_old_syntax_in_a_write_is_told_its_new_form(client):
    assessment = await client.check("MATCH (c:Customer) SET c.a = toInt(c.rating)")
    assert ("toInteger" in assessment.message, assessment.fix) == (True, None)


async def test_a_script_that_loads_may_have_more_parts_than_a_query(client):
    people = " ".join(f"CREATE (p{n}:Pet {{name: '{n}'}})-[:OF]->(c)" for n in range(320))
    assessment = await client.check(f"MATCH (c:Customers) {people}")
    assert [each.code for each in assessment.findings] == ["unknown_label"]
    assessment = await client.check(f"MATCH (c:Customer) {people} SET d.a = 1")
    assert assessment.message == "Variable `d` not defined"


async def test_what_another_statement_creates_is_there(client, saved):
    write = "MATCH (c:Customer) SET c:Owner, c.city = 'leeds' CREATE (c)-[:OWNS]->(:Pet {name: $n})"
    creates = Statement.read(write).creations
    read = "MATCH (:Order)<-[:PLACED]-(:Owner {city: 'leeds'})-[:OWNS]->(p:Pet) RETURN p.name"
    for check in client.check, saved:
        assert (await check(read, creates=[])).kind != "fine"
        assert (await check(read, creates=creates)).kind == "fine"
        assert (await check(read.replace(":Pet", ":Pets"), creates=creates)).fix.cypher == read


async def test_the_work_on_what_is_created_is_bounded(client):
    nodes = [protocol.NewNodes(labels=[f"L{n}"], keys=[]) for n in range(500)]
    anywhere = protocol.NewRelationships(start=[], types=["A", "B"], end=[], keys=[])
    assert (await client.check("MATCH (n:L7) RETURN n", creates=nodes)).kind == "fine"
    with pytest.raises(QueryError, match="too many kinds"):
        await client.check("RETURN 1", creates=[*nodes, anywhere])


async def test_no_stored_value_is_told_under_the_operators_pins(graph, start_broker):
    fill(graph)
    async with connect(start_broker(pin=["c.country = $country"]).url) as client:
        assert (await client.check("MATCH (c:Customer {city: 'leeds'}) RETURN c")).kind == "fine"


def test_typescript(graph, broker):
    fill(graph)
    script = (
        "const broker = await (await import('./dist/src/index.js')).connect(process.env.URL);"
        "console.log((await broker.check('MATCH (n:Customers) DELETE n')).kind); broker.close()"
    )
    ran = node.run("node", "--input-type=module", "-e", script, within="typescript", URL=broker.url)
    assert ran == "mistake\n"
