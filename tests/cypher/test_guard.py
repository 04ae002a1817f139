import pytest

from nearmatch.cypher.guard import guard
from nearmatch.cypher.parser import parse
from nearmatch.errors import CypherSyntaxError, NotReadOnlyError
from tests.support.data import corpus, needs_data, tck_setups
from tests.support.verdicts import disguises, guard_admits, neo4j_says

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
]

READS = [
    "MATCH (create:Set)-[delete:MERGE]->(use) RETURN create.remove, delete AS set, {load: use}",
    "MATCH (n) WHERE n.note = 'CREATE (x) // LOAD CSV' RETURN n.note AS `DELETE n` // DROP",
    "MATCH (call:PhoneCall) WITH call MATCH (start) WHERE call = start RETURN call ORDER BY call",
    "RETURN date.truncate('month', date()), duration.between(date(), date())",
    "CALL db.labels()",
    "CALL db.schema.nodeTypeProperties() YIELD propertyName RETURN propertyName",
    "PROFILE MATCH (n) RETURN n",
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
    assert broker.ask(text, max_cost=0).last["type"] == "done"


def test_it_agrees_with_neo4j_on_queries_in_disguise(server):
    verdicts = {text: neo4j_says(server.driver, text) for text in disguises(250)}
    assert set(verdicts.values()) == {"read", "other", "invalid"}
    for text, verdict in verdicts.items():
        assert verdict == "invalid" or guard_admits(text) == (verdict == "read"), text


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


@pytest.mark.parametrize(
    "text", ["MATCH (n) DELETE n", "SHOW TRANSACTIONS", "LOAD CSV FROM 'file:///a' AS l RETURN l"]
)
def test_neo4j_is_asked_too_in_case_the_guard_is_fooled(broker, monkeypatch, text):
    monkeypatch.setattr("nearmatch.evaluate.admission.guard", lambda *_: None)
    assert [event["code"] for event in broker.ask(text).events] == ["not_read_only"]


def test_the_allow_list_can_be_extended(start_broker):
    text = "CALL db.ping()"
    assert start_broker().ask(text).last["code"] == "not_read_only"
    assert start_broker(allow=["db.pi*"]).ask(text).rows() == [[True]]


def test_the_allow_list_admits_no_write(start_broker):
    assert start_broker(allow=["*"]).ask("CALL db.createLabel('A')").last["code"] == "not_read_only"
