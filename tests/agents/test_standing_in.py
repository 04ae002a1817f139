"""Each test runs one program with a library's own class and with ours, on a Neo4j with APOC."""

import datetime as dt
import inspect
import shutil
from contextlib import ExitStack
from dataclasses import replace

import neo4j
import pytest
from langchain_neo4j import GraphCypherQAChain, Neo4jChatMessageHistory, Neo4jGraph
from neo4j import spatial, time
from neo4j_graphrag import exceptions
from neo4j_graphrag.retrievers import Text2CypherRetriever
from neo4j_graphrag.types import RetrieverResultItem
from rich.console import Console

from nearmatch.agents.graphrag import NearmatchRetriever
from nearmatch.agents.langchain import NearmatchGraph, NearmatchQAChain
from nearmatch.config.settings import Settings
from nearmatch.embedded.jars import Jar, install_jars
from nearmatch.runtime.errors import SetupError
from nearmatch_client import sync
from tests.support.current import IS_CURRENT
from tests.support.models import ScriptedModel, context_of_chain
from tests.support.servers import Graph

pytestmark = pytest.mark.skipif(IS_CURRENT, reason="this APOC is for Neo4j 5")

APOC = Jar(
    "org.neo4j.procedure:apoc-core:5.26.0:core",
    2_962_533,
    "9d0c07576f9bcbbb895118240ad674fb8b16ea2157abc183a7338acafa385db8",
)
STAFF = """
CREATE (firm:Société {`raison sociale`: 'L\\'Étoile "SA"', founded: date('1999-03-04')}),
    (band:`Salary Band` {level: 3, rate: 1.5}),
    (ann:Person:__Entity__ {
        name: 'Ann', skills: ['a', 'b'], embedding: [n IN range(1, 200) | n / 2.0], active: true,
        hired: datetime('2020-01-02T03:04:05+01:00'), seen: localdatetime('2021-01-02T03:04:05'),
        notice: duration('P1M'), home: point({x: 1, y: 2})
    }),
    (bob:Person {name: 'Bob', skills: ['c']}),
    (ann)-[:`WORKS AT` {since: 2020, role: 'cook', days: [1, 2, 3]}]->(firm),
    (ann)-[:IN_BAND]->(band), (bob)-[:KNOWS]->(ann), (bob)-[:TAGGED]->(:Bare),
    (:_Bloom_Perspective_ {data: 'x'})-[:_Bloom_HAS_SCENE_ {n: 1}]->(:_Bloom_Scene_)
"""
EMPLOYER = "MATCH (p:Person)-[:`WORKS AT`]->(s:Société) RETURN p.name AS name"
RESULTS = [
    "MATCH (p:Person) RETURN p ORDER BY p.name",
    "MATCH ()-[r:`WORKS AT`]->() RETURN r",
    "MATCH (p)-[r:`WORKS AT`]->(s) RETURN r, {of: [p]} AS holder, s",
    "MATCH ()-[r:KNOWS]->(p) UNWIND [r, p] AS each RETURN each",
    "MATCH p = (:Société)<--()<-[links:KNOWS*]-() RETURN p, links",
    "MATCH p = (:Bare) RETURN p",
    "RETURN [1, null, [null], range(1, 128), {v: range(1, 128), none: null}] AS l, null AS none",
    "RETURN 9223372036854775807 AS big, 1.0 AS one, -1 / 0.0 AS low, {`$type`: 'node'} AS map",
    "RETURN datetime('2020-06-01T01:02:03.123456789[Europe/London]') AS zoned, "
    "datetime('2020-06-01T01:02Z') AS utc, datetime('2020-06-01T01:02-05:30') AS west, "
    "datetime('2020-06-01T01:02[UTC]') AS named, time('01:02:03.000000004Z') AS time, "
    "localtime('17:00') AS clock, time('09:00+01:00') AS east",
    "UNWIND ['1850-06-01T12:00', '2050-06-01T12:00', '2020-10-25T01:30+00:00'] AS moment "
    "RETURN datetime(moment + '[Europe/London]') AS zoned, date('0001-01-01') AS first",
    "RETURN duration('P1Y2M3DT4.000000005S') AS long, duration('PT-1.5S') AS back, "
    "point({latitude: 1, longitude: 2, height: 3}) AS place",
]


@pytest.fixture(scope="module")
def server(programs, tmp_path_factory):
    try:
        [jar] = install_jars([APOC], "apoc", Settings(), Console(quiet=True))
    except SetupError as error:
        pytest.skip(f"APOC is absent: {error}")
    home = tmp_path_factory.mktemp("apoc")
    (home / "plugins").mkdir()
    shutil.copy(jar, home / "plugins")
    trusted = {"dbms.security.procedures.unrestricted": "apoc.*"}
    with_apoc = replace(programs, jars=[*programs.jars, jar])  # It extends the kernel too.
    with with_apoc.serve(home, trusted) as endpoint, endpoint.driver() as driver:
        yield Graph(endpoint, driver)


@pytest.fixture(autouse=True)
def _staff(graph):
    graph.run(STAFF)


@pytest.fixture
def both(graph):
    """Open LangChain's graph and ours, with the same arguments."""
    with ExitStack() as stack:
        arguments = graph.endpoint.uri, "neo4j", graph.endpoint.password
        yield lambda **how: [
            stack.enter_context(kind(*arguments, **how)) for kind in (Neo4jGraph, NearmatchGraph)
        ]


def chain_on(graph, model, kind=GraphCypherQAChain, **how):
    llm = model.for_langchain()
    return kind.from_llm(llm, graph=graph, allow_dangerous_requests=True, **how)


def in_any_order(value):
    """Sort the lists of a structured schema, whose order neither class promises."""
    if isinstance(value, dict):
        return {key: in_any_order(item) for key, item in sorted(value.items())}
    return sorted(map(in_any_order, value), key=repr) if isinstance(value, list) else value


def words_by_line(prompt):
    return sorted(
        sorted(line.translate(dict.fromkeys(b"{}[],")).split()) for line in prompt.split("\n")
    )


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (Neo4jGraph, NearmatchGraph),
        (Neo4jGraph.query, NearmatchGraph.query),
        (Text2CypherRetriever, NearmatchRetriever),
        (Text2CypherRetriever.get_search_results, NearmatchRetriever.get_search_results),
    ],
)
def test_every_argument_has_its_name_place_and_default(theirs, ours):
    wanted, taken = (
        [(p.name, p.kind, p.default) for p in inspect.signature(each).parameters.values()]
        for each in (theirs, ours)
    )
    assert taken[: len(wanted)] == wanted


@pytest.mark.parametrize("enhanced", [False, True])
def test_the_schema(both, broker, graph, enhanced):
    graph.run("UNWIND range(0, 9) AS n CREATE (:Desk {number: n, code: 'd' + n})")
    if not enhanced:  # LangChain's enhanced schema raises an error for a time of day.
        graph.run("CREATE (:Shift {starts: time('09:00+01:00'), ends: localtime('17:00')})")
    theirs, ours = both(enhanced_schema=enhanced)
    with NearmatchGraph(broker.url, enhanced_schema=enhanced) as remote:
        for each in ours, remote:
            assert words_by_line(each.get_schema) == words_by_line(theirs.get_schema)
            for part in "node_props", "rel_props", "relationships":
                found, wanted = (g.get_structured_schema[part] for g in (each, theirs))
                assert in_any_order(found) == in_any_order(wanted)
    assert ("`skills`: LIST Min Size: 1, Max Size: 2" in ours.schema) == enhanced


def test_a_sample_is_not_given_as_all_the_values(both, graph):
    graph.run("UNWIND range(1, 10001) AS n CREATE (:Log {n: n, state: 'ok', tags: [n]})")
    for each in both(enhanced_schema=True):
        assert '`n`: INTEGER Example: "' in each.schema
        assert '`state`: STRING Example: "ok"' in each.schema
        assert "`tags`: LIST Min Size: 1, Max Size: 1" in each.schema


@pytest.mark.parametrize("kind", [GraphCypherQAChain, NearmatchQAChain])
@pytest.mark.parametrize(
    "how",
    [
        {"exclude_types": ["Salary Band"], "validate_cypher": True},
        {"include_types": ["Société", "Person", "WORKS AT"], "return_intermediate_steps": True},
        {"exclude_types": ["Salary Band"], "return_direct": True, "input_key": "ask"},
    ],
)
def test_a_chain(both, kind, how):
    models = [ScriptedModel(f"```cypher\n{EMPLOYER}```", "Ann does.") for _ in range(2)]
    theirs, ours = (
        chain_on(graph, model, chain, **how).invoke("Who works there?")
        for graph, model, chain in zip(both(), models, (GraphCypherQAChain, kind), strict=True)
    )
    assert ours == theirs
    wanted, prompts = ([*map(words_by_line, model.prompts)] for model in models)
    assert prompts == wanted
    first, *later = models[1].prompts
    assert ("Salary" in first, "(:Person)-[:WORKS AT]->(:Société)" in first) == (False, True)
    assert "[{'name': 'Ann'}]" in (later[0] if later else str(ours))


def test_a_name_with_a_line_break_is_filtered_and_stays_on_its_line(both, graph):
    graph.run("MATCH (b:Bare) CREATE (b)-[:`TO\nB`]->(:`A\nB` {`k\ney`: 'v'})")
    for enhanced in False, True:
        theirs, ours = both(enhanced_schema=enhanced)
        hidden = (chain_on(g, ScriptedModel(""), exclude_types=["A\nB"]) for g in (theirs, ours))
        wanted, found = (words_by_line(chain.graph_schema) for chain in hidden)
        assert found == wanted
        shown = chain_on(ours, ScriptedModel("")).graph_schema
        assert r"(:Bare)-[:TO\u000AB]->(:A\u000AB)" in shown
        assert r"k\u000Aey" in shown


def test_validate_cypher_turns_arrows_for_both_and_erases_a_query_only_for_theirs(both):
    theirs, ours = both()
    turned = "MATCH (p:Person)<-[:IN_BAND]-(b:`Salary Band`) RETURN b.level AS level"
    for each in theirs, ours:
        assert context_of_chain(each, turned, validate_cypher=True) == [{"level": 3}]
    respelt, unknown = (EMPLOYER.replace("Person", label) for label in ("PERSON", "Persn"))
    assert context_of_chain(theirs, respelt, validate_cypher=True) == []
    [row] = context_of_chain(ours, respelt, validate_cypher=True)
    assert (row["name"], row["nearmatch"]["fixed_query"]) == ("Ann", EMPLOYER)
    [row] = context_of_chain(ours, unknown, validate_cypher=True)
    assert (list(row), row["nearmatch"]["suggested_query"]) == (["nearmatch"], EMPLOYER)


@pytest.mark.parametrize("sanitize", [False, True])
def test_rows(both, sanitize):
    theirs, ours = both(sanitize=sanitize, refresh_schema=False)
    for text in RESULTS:
        assert repr(ours.query(text)) == repr(theirs.query(text)), text


def test_parameters(both):
    params = {
        "point": spatial.WGS84Point((1, 2)),
        "duration": time.Duration(months=1, nanoseconds=2),
        "moment": time.DateTime(2020, 1, 2, 3, 4, 5, 6),
        "nested": {"native": [dt.date(2020, 1, 2), dt.timedelta(days=1)], "pair": (1, 2)},
        "bytes": b"\x00\x01",
    }
    text = f"RETURN {', '.join(f'${name} AS {name}' for name in params)}"
    theirs, ours = both(refresh_schema=False)
    assert repr(ours.query(text, params)) == repr(theirs.query(text, params))
    for each in theirs, ours:
        with pytest.raises(ValueError, match="object"):
            each.query("RETURN $v", {"v": object()})


def test_session_params(both, graph):
    graph.run("CREATE USER clerk IF NOT EXISTS SET PASSWORD 'a password' CHANGE NOT REQUIRED")
    with graph.driver.session() as session:
        session.run("MATCH (p:Person {name: 'Ann'}) SET p.name = 'Anne'").consume()
        tuned = {"fetch_size": 1, "bookmarks": session.last_bookmarks()}
    for each in both(refresh_schema=False):
        for given in tuned, {"database": "neo4j"}, {"auth": ("clerk", "a password")}:
            assert each.query(EMPLOYER, session_params=given) == [{"name": "Anne"}]
        for given, cause in (
            ({"database": "absent"}, "absent"),
            ({"auth": ("clerk", "wrong")}, "authentication|password"),
            ({"impersonated_user": "clerk"}, "(?i)impersonation"),
            ({"databse": "absent"}, "databse"),
        ):
            with pytest.raises(Exception, match=cause):
                each.query(EMPLOYER, {}, given)


def test_a_broker_takes_no_other_identity_from_a_session(broker):
    with NearmatchGraph(broker.url) as remote:
        assert remote.query(EMPLOYER, session_params={"fetch_size": 1}) == [{"name": "Ann"}]
        for name in "database", "impersonated_user", "auth":
            with pytest.raises(ValueError, match="token decides"):
                remote.query(EMPLOYER, session_params={name: "other"})


@pytest.mark.parametrize("kind", [Neo4jGraph, NearmatchGraph])
def test_opening_lending_and_closing(graph, kind):
    with pytest.raises(ValueError, match=r"credentials|password"):
        kind(graph.endpoint.uri, "neo4j", "wrong")
    with kind(graph.endpoint.uri, "neo4j", graph.endpoint.password, user_agent="mine/1") as opened:
        agents = graph.run("CALL dbms.listConnections() YIELD userAgent RETURN userAgent")
        assert ["mine/1"] in agents
        history = Neo4jChatMessageHistory("a session", graph=opened)
        history.add_user_message("Hello")
        assert [message.content for message in history.messages] == ["Hello"]
    with pytest.raises(RuntimeError, match="closed"):
        opened.query("RETURN 1")


def test_the_records_that_a_formatter_gets(graph, broker):
    def search(kind, source, text):
        records = []

        def formatter(record):
            records.append(record)
            return RetrieverResultItem(content=str(record))

        retriever = kind(source, ScriptedModel(text), "any", result_formatter=formatter)
        assert retriever.search(query_text="Who?").metadata["cypher"] == text
        return [described(dict(record)) for record in records]

    def described(value):
        match value:
            case neo4j.graph.Node():
                return value.element_id, value.labels, repr(dict(value))
            case neo4j.graph.Relationship():
                return value.element_id, value.type, described([*value.nodes]), repr(dict(value))
            case neo4j.graph.Path():
                return described([*value.nodes]), described([*value.relationships])
            case dict():
                return {key: described(item) for key, item in value.items()}
        return list(map(described, value)) if isinstance(value, list) else repr(value)

    with sync.connect(broker.url) as remote:
        for text in RESULTS:
            wanted = search(Text2CypherRetriever, graph.driver, text)
            assert search(NearmatchRetriever, remote, text) == wanted, text


@pytest.mark.parametrize(
    ("how", "params"),
    [
        ({"examples": ["one", "two"]}, None),
        ({"examples": ["one"], "neo4j_schema": "mine"}, {"schema": None, "examples": "other"}),
        ({"custom_prompt": "{schema}|{tone}|{query_text}"}, {"tone": "dry"}),
    ],
)
def test_a_retrievers_prompt_items_and_tool(graph, how, params):
    def run(kind):
        model = ScriptedModel("MATCH (p)-[r:IN_BAND]->(b) RETURN r, b")
        retriever = kind(graph.driver, model, **how)
        assert isinstance(retriever, Text2CypherRetriever)
        items = retriever.search(query_text="Who?", prompt_params=params and dict(params)).items
        tool = retriever.convert_to_tool("ask", "Ask the graph.").get_parameters()
        return items, [*map(words_by_line, model.prompts)], tool["properties"], tool["required"]

    assert run(NearmatchRetriever) == run(Text2CypherRetriever)


@pytest.mark.parametrize("kind", [Text2CypherRetriever, NearmatchRetriever])
def test_a_retrievers_errors(graph, kind):
    model = ScriptedModel("CREATE (:Pet)")
    for wrong in {"driver": "bolt"}, {"llm": "a model"}, {"examples": "one"}:
        with pytest.raises(exceptions.RetrieverInitializationError):
            kind(**{"driver": graph.driver, "llm": model} | wrong)
    retriever = kind(graph.driver, model, "any")
    with pytest.raises(exceptions.SearchValidationError):
        retriever.search(query_text=7)
    with pytest.raises(exceptions.Text2CypherRetrievalError):
        retriever.search(query_text="Add a pet.")
    assert graph.run("MATCH (p:Pet) RETURN p") == []
