import pytest

from nearmatch.cypher.input.allow_list import AllowList
from nearmatch.cypher.input.guard import guard
from nearmatch.cypher.parser import parse
from nearmatch.graph.review import _misspell
from nearmatch.runtime.errors import CypherSyntaxError, NotReadOnlyError
from tests.support.current import IS_CURRENT, needs_cypher_25
from tests.support.data import corpus, needs_data, tck_setups
from tests.support.verdicts import (
    disguises,
    guard_admits,
    is_refused_on_purpose,
    neo4j_says,
    review_admits,
)

REFUSED = [
    "CREATE (:A)",
    "match (n) detach delete n",
    "MATCH (n) SET n.x = 1 RETURN n",
    "MATCH (n) REMOVE n:A",
    "MATCH (n) WITH * MERGE (m:A)",
    "INSERT (:A)",
    "MATCH (n) FOREACH (x IN [1] | SET n.x = x)",
    "MATCH (n) /* harmless */ DELETE // still\n n",
    "MATCH (n) \\u0044ELETE n",
    "RETURN 'a\\u0027 AS x UNION CREATE (n) RETURN 1 AS x //'",
    "RETURN 1 AS x // \\u000A UNION CREATE (n) RETURN 1 AS x",
    "RETURN 1 AS x // \r UNION CREATE (n) RETURN 1 AS x",
    "\\u004CALL db.labels",
    "CALL { CREATE (n) } RETURN 1",
    "CALL () { CALL () { MATCH (n) DELETE n } } RETURN 1",
    "MATCH (n) WHERE EXISTS { MATCH (m) SET m.x = 1 } RETURN n",
    "RETURN COUNT { RETURN COLLECT { USE other RETURN 1 } }",
    "RETURN 1; CREATE (:A)",
    "EXPLAIN CREATE (:A)",
    "CYPHER runtime=slotted PROFILE CREATE (:A)",
    "LOAD CSV FROM 'file:///none.csv' AS line RETURN line",
    "WITH 1 AS not WITH not load\u00a0csv FROM 'file:///none.csv' AS line RETURN line",
    "USE system SHOW USERS",
    "USE neo4j MATCH (n) RETURN n",
    "RETURN 1 AS x UNION USE neo4j RETURN 2 AS x",
    "WITH 1 AS x CALL { WITH x USE neo4j RETURN 2 AS y } RETURN y",
    "SHOW TRANSACTIONS",
    "TERMINATE TRANSACTIONS 'neo4j-transaction-0'",
    "DROP INDEX names IF EXISTS",
    "CREATE INDEX FOR (n:A) ON (n.x)",
    "ALTER USER nobody SET PASSWORD 'not a password'",
    "GRANT ROLE reader TO nobody",
    "STOP DATABASE other",
    "MATCH (n) DELETE [n][0]",
    "MATCH (n) DELETE $it",
    "MATCH (not) WITH not ORDER BY not SET not.x = 1",
    "WITH 1 AS not CALL { WITH not USE order RETURN 2 AS y } RETURN y",
    "RETURN `apoc.util.md5`([1])",
    "CALL dbms.listConfig()",
    "call dbms.listConfig",
    "CALL `dbms` . /**/ `listConfig`()",
    "OPTIONAL CALL db.createLabel('A') RETURN 1",
    "RETURN COLLECT { CALL dbms.listConfig() YIELD name RETURN name }",
    "RETURN apoc.cypher.runFirstColumnSingle('RETURN 1', {})",
    "MATCH (n {x: [y IN [1] | `apoc`.util\n.md5 ([y])]}) RETURN n",
    "RETURN apoc.map.fromNodes('A', 'k')",
    "CALL apoc.coll.zip([], [])",
    "RETURN graph.byName('other')",
    "RETURN 1 AS x NEXT SHOW SETTINGS",
    "RETURN COLLECT { SHOW TRANSACTIONS YIELD currentQuery RETURN currentQuery }",
    "MATCH (n) TERMINATE TRANSACTIONS 'none'",
    "MATCH (n) LET x = 1 DELETE [n][0]",
    "WITH 1 AS x LOAD\x85CSV FROM 'file:///none.csv' AS line RETURN line",
    "MATCH (n) SET\\u0085n:A",
    'RETURN s"{COLLECT { CALL dbms.listConfig() YIELD name RETURN name }[0]}"',
    "RETURN S'\\'{ s\"{ '}' + apoc.util.md5([1]) }\" }'",
]

HIDDEN = "COLLECT { LOAD CSV FROM 'file:///none.csv' AS r RETURN r[0] }[0]"
UNKNOWN_QUOTING = [
    f'RETURN f"{{{HIDDEN}}}" AS x',
    f'RETURN $"{{{HIDDEN}}}" AS x',
    f'RETURN "{{{HIDDEN}}}"f AS x',
    f"RETURN f`{{{HIDDEN}}}` AS x",
    f'RETURN """ " """ + {HIDDEN} + """ " """ AS x',
    f'RETURN r"\\" + {HIDDEN} AS x //"',
    f'RETURN @"\\" + {HIDDEN} AS x //"',
    f'RETURN $$"$$ + {HIDDEN} AS x //"',
    f'RETURN 1 # "\n + {HIDDEN} AS x //"',
    f'RETURN \u300c"\u300d + {HIDDEN} AS x //"',
    f'RETURN 1 -- "\n + {HIDDEN} AS x',
]

READS = [
    "MATCH (create:Set)-[delete:MERGE]->(use) RETURN create.remove, delete AS set, {load: use}",
    "MATCH (n) WHERE n.note = 'CREATE (x) // LOAD CSV' RETURN n.note AS `DELETE n` // DROP",
    "MATCH (call:PhoneCall) WITH call MATCH (start) WHERE call = start RETURN call ORDER BY call",
    "RETURN date.truncate('month', date()), duration.between(date(), date())",
    "MATCH (n:Item) USING INDEX n:Item(use) WHERE n.use = $use RETURN n",
    "MATCH (n) RETURN DISTINCT n.`use` ORDER BY n.use",
    "WITH 1 AS use, {csv: 2} AS show RETURN use-1, show.csv",
    r"RETURN 'use \\u0075'",
    "RETURN 'CALL count(x)', count(*)",
    "CALL db.labels()",
    "CALL db.schema.nodeTypeProperties() YIELD propertyName RETURN propertyName",
    "PROFILE MATCH (n) RETURN n",
    "MATCH (n)WHERE'LOAD CSV'IN['a']AND n.k CONTAINS'{'OR`n`.k STARTS WITH\"\"RETURN'x'AS`y`",
    "MATCH (show:Show {use: 'db.ping()'}) WITH show, 1 AS csv RETURN show.use, [1][..csv]",
    "RETURN 'dbms.listConfig() and apoc.util.sleep(1)', $use // TERMINATE TRANSACTIONS",
]

BEYOND_THE_GRAPH = [
    "MATCH (n) DELETE n",
    "SHOW TRANSACTIONS",
    "LOAD CSV FROM 'file:///none.csv' AS l RETURN l",
    "USE neo4j RETURN 1",
    "CALL db.ping()",
    f"RETURN {HIDDEN} AS x",
    "RETURN COLLECT { load/**/\\u0063sv FROM 'file:///none.csv' AS r RETURN r }[0] AS x",
    "UNWIND [1] AS n RETURN CASE n WHEN 1 THEN COUNT { CALL db.ping() YIELD success } END AS x",
    "RETURN COLLECT { CALL `db` . /**/ ping() YIELD success RETURN success }[0] AS x",
    pytest.param(f'RETURN s"{{{HIDDEN}}}" AS x', marks=needs_cypher_25),
    pytest.param(
        "RETURN COLLECT { SHOW SETTINGS YIELD name RETURN name }[0]", marks=needs_cypher_25
    ),
]


@pytest.mark.parametrize("text", REFUSED)
def test_refused_without_asking_neo4j(text):
    with pytest.raises(NotReadOnlyError):
        guard(parse(text))


@pytest.mark.parametrize("rest", ["CALL dbms.listConfig", "USE other RETURN 1"])
def test_a_clause_cannot_hide_in_the_version(rest):
    with pytest.raises(CypherSyntaxError):
        guard(parse(f"CYPHER 5{rest}"))


@pytest.mark.parametrize("text", READS)
def test_reads_run_whatever_their_names(broker, text):
    assert broker.ask(text, {"use": 1}, max_cost=0).last["type"] == "done"


def test_a_clause_cannot_hide_in_an_interpolated_string(broker):
    error = broker.ask(f'RETURN s"{{{HIDDEN}}}" AS x').last
    assert error["code"] == ("not_read_only" if IS_CURRENT else "syntax")
    assert ("LOAD CSV is not allowed" in error["message"]) == IS_CURRENT


@needs_cypher_25
@pytest.mark.parametrize(
    ("string", "value"),
    [
        ('s"{n.name} is {n.age + 1}"', "Ann is 41"),
        ("S'LOAD CSV \\{ {COUNT { (n)--() }} CALL a.b()'", "LOAD CSV { 0 CALL a.b()"),
        ('s"{s"{"it’s"}"} { {a: \'}\'}.a }"', "it’s }"),
    ],
)
def test_harmless_interpolation_runs_and_its_query_is_repaired(graph, broker, string, value):
    graph.run("CREATE (:Person {name: 'Ann', age: 40})")
    assert broker.ask(f"MATCH (n:Person) RETURN {string}", max_cost=0).rows() == [[value]]
    repaired = broker.ask(f"MATCH (n:Persn) RETURN {string}", profile="default")
    assert repaired.rows()[0] == [value]


@needs_cypher_25
def test_an_interpolated_string_is_no_constant_and_keeps_its_variables(graph, broker):
    graph.run("CREATE (:A {name: 'a1'})-[:R]->(:B {n: 1}), (:A {name: 'a2'})")
    text = 'MATCH (a:A)-[:R]->(b) WHERE a.name = s"x{b.n}" RETURN s"{a.name} {b.n}" AS x'
    stream = broker.ask(text, profile="default", max_cost=3)
    assert (stream.rows()[0], stream.warnings) == (["a1 1"], [])
    assert "replace_value" not in {e["kind"] for r in stream.of("rewrite") for e in r["edits"]}


@pytest.mark.parametrize("text", UNKNOWN_QUOTING)
def test_unknown_quoting_is_neo4js_syntax_error_until_it_accepts_it(broker, monkeypatch, text):
    assert broker.ask(text).last["code"] == "syntax"

    async def accept(*_):
        return ["x"]

    monkeypatch.setattr(broker.engine.database, "check", accept)
    assert [event["code"] for event in broker.ask(text).events] == ["not_read_only"]


async def test_each_barrier_agrees_with_neo4j_on_queries_in_disguise(server):
    texts = disguises(400 if IS_CURRENT else 250, cypher_25=IS_CURRENT)
    verdicts = {text: neo4j_says(server.driver, text) for text in texts}
    assert set(verdicts.values()) == {"read", "other", "invalid"}
    for text, verdict in verdicts.items():
        if verdict == "other":
            assert not guard_admits(text), text
            assert not await review_admits(server.driver, text), text
        elif verdict == "read":
            assert guard_admits(text) or is_refused_on_purpose(text), text
            assert await review_admits(server.driver, text), text


@needs_data
def test_no_public_query_is_refused_unless_neo4j_agrees(server):
    refused = {text for _, text in corpus() if not guard_admits(text)}
    assert [text for text in refused if neo4j_says(server.driver, text) == "read"] == []
    assert not any(map(guard_admits, tck_setups()))


def test_the_refusal_reaches_the_client_and_nothing_runs(graph, broker):
    graph.run("CREATE (:A)")
    error = broker.ask("MATCH (n)\n  DETACH DELETE n").last
    assert (error["code"], error["line"], error["column"]) == ("not_read_only", 2, 3)
    assert graph.run("MATCH (n) RETURN count(n)") == [[1]]


@pytest.mark.parametrize("text", BEYOND_THE_GRAPH)
def test_neo4j_is_asked_too_in_case_the_guard_is_fooled(broker, monkeypatch, text):
    monkeypatch.setattr("nearmatch.engine.admission.guard", lambda *_: None)
    assert [event["code"] for event in broker.ask(text).events] == ["not_read_only"]


@pytest.mark.parametrize(
    "path", ["APPROX((a:A)-[:R]->({p: #})-[:R]->(b))", "RELAX((a:A {p: #})-[:R]->(b))"]
)
def test_neo4j_is_asked_about_what_a_marked_path_holds(broker, monkeypatch, path):
    monkeypatch.setattr("nearmatch.engine.admission.guard", lambda *_: None)
    monkeypatch.setattr(AllowList, "has_function", lambda _, name: name != "date.truncate")
    hidden = "date.truncate('day', date())"
    stream = broker.ask(f"MATCH {path.replace('#', hidden)} RETURN b")
    assert [event["code"] for event in stream.events] == ["not_read_only"]


@needs_cypher_25
def test_an_index_may_be_named_like_a_forbidden_keyword(graph, broker):
    graph.run("CREATE VECTOR INDEX `show-plots` FOR (n:Show) ON n.plot")
    try:
        graph.run("CALL db.awaitIndexes()")
        text = "MATCH (n:Show) SEARCH n IN (VECTOR INDEX `show-plots` FOR [1.0] LIMIT 1) RETURN n"
        assert broker.ask(text, max_cost=0).last["type"] == "done"
    finally:
        graph.run("DROP INDEX `show-plots`")


def test_an_allowed_call_may_be_named_like_a_forbidden_keyword():
    text = "RETURN use.csv.show(n.csv), bad.use(1)"
    assert _misspell(text, ["bad.use"]) == "RETURN use.csv.show(n.csvzqx), bad.usezqx(1)"


def test_the_allow_list_can_be_extended(start_broker):
    text = "CALL db.ping()"
    assert start_broker().ask(text).last["code"] == "not_read_only"
    assert start_broker(allow=["db.pi*"]).ask(text).rows() == [[True]]


def test_the_allow_list_admits_no_write(start_broker):
    assert start_broker(allow=["*"]).ask("CALL db.createLabel('A')").last["code"] == "not_read_only"
