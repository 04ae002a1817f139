"""Functions as real servers have them: Neo4j's own, and APOC's."""

from dataclasses import replace

import pytest
from rich.console import Console

from nearmatch.config.settings import Settings
from nearmatch.cypher.known_functions import DETERMINISTIC_BUILT_INS, HARMLESS_APOC
from nearmatch.embedded.jars import Jar, install_jars
from nearmatch.graph import functions
from tests.support.current import IS_CURRENT, needs_cypher_25
from tests.support.servers import Graph, running_broker, settings_for

APOC = Jar(
    "org.neo4j.procedure:apoc-core:5.26.0:core",
    2962533,
    "9d0c07576f9bcbbb895118240ad674fb8b16ea2157abc183a7338acafa385db8",
)


@pytest.fixture(scope="module")
def with_apoc(programs, tmp_path_factory):
    if IS_CURRENT:
        pytest.skip("Maven Central has no APOC for this release")
    home = tmp_path_factory.mktemp("apoc")
    [jar] = install_jars([APOC], "apoc", Settings(), Console(stderr=True))
    (home / "plugins").mkdir()
    (home / "plugins" / jar.name).symlink_to(jar)
    with (
        replace(programs, jars=[*programs.jars, jar]).serve(home) as endpoint,
        endpoint.driver() as driver,
    ):
        graph = Graph(endpoint, driver)
        graph.run("CREATE (:Person {name: 'Ann', age: 40}), (:Person {name: 'Bob', age: 50})")
        yield graph


@pytest.fixture
def apoc_broker(with_apoc, redis_url):
    with running_broker(settings_for(with_apoc.endpoint), redis_url) as broker:
        yield broker


def names_of(graph):
    return {name.lower() for [name] in graph.run("SHOW FUNCTIONS YIELD name")}


def test_apocs_pure_functions_run_and_no_others(with_apoc, apoc_broker):
    assert names_of(with_apoc) >= HARMLESS_APOC
    text = """RETURN apoc.coll.sum([1, 2]), apoc.text.join(['a', 'b'], '-'),
        apoc.map.merge({a: 1}, {b: 2}).b, apoc.date.format(0, 'ms', 'yyyy'),
        apoc.number.arabicToRoman(4)"""
    assert apoc_broker.ask(text).rows() == [[3, "a-b", 2, "1970", "IV"]]
    for text in (
        "RETURN apoc.cypher.runFirstColumnSingle('RETURN 1', {})",
        "RETURN apoc.xml.parse('<a/>')",
        "CALL apoc.util.sleep(1)",
        "CALL apoc.load.json('file:///none.json')",
    ):
        assert apoc_broker.ask(text).last["code"] == "not_read_only"


def test_the_second_barrier_finds_a_plugins_function(apoc_broker, monkeypatch):
    monkeypatch.setattr("nearmatch.engine.admission.guard", lambda *_: None)
    error = apoc_broker.ask("RETURN COLLECT { RETURN `apoc` . util.md5([1]) }[0] AS x").last
    assert (error["code"], "apoc.util.md5" in error["message"]) == ("not_read_only", True)


def test_a_plugins_aggregate_over_no_match_is_no_answer(apoc_broker):
    text = "MATCH (p:Persn) RETURN apoc.agg.median(p.age)"
    assert apoc_broker.ask(text, profile="default", when="if_empty").rows()[:2] == [[None], [45]]


@needs_cypher_25
def test_a_new_aggregate_over_no_match_is_no_answer(graph, broker):
    graph.run("CREATE (:Person {name: 'Ann'})")
    text = "MATCH (p:Persn) RETURN collect_list(p.name)"
    assert broker.ask(text, profile="default", when="if_empty").rows()[:2] == [[[]], [["Ann"]]]


@needs_cypher_25
def test_a_built_in_function_needs_no_list_of_ours(graph, start_broker, monkeypatch):
    assert names_of(graph) >= DETERMINISTIC_BUILT_INS
    monkeypatch.setattr("nearmatch.cypher.functions.DETERMINISTIC_BUILT_INS", frozenset())
    text = "RETURN coll.sort([2, 1]), string.join(['a', 'b'], '-')"
    assert start_broker().ask(text).rows() == [[[1, 2], "a-b"]]


@needs_cypher_25
def test_a_query_may_name_a_later_language_than_the_default(programs, redis_url, tmp_path):
    with (
        programs.serve(tmp_path, {"db.query.default_language": "CYPHER_5"}) as endpoint,
        running_broker(settings_for(endpoint), redis_url) as broker,
    ):
        catalogue = broker.engine.database.functions
        assert not catalogue.known.aggregates("collect_list")
        assert broker.ask("CYPHER 25 RETURN collect_list(1)").rows() == [[[1]]]
        assert catalogue.known.aggregates("collect_list")
        with endpoint.driver() as driver:
            driver.execute_query("CREATE (:A {k: [1, 2]})-[:R]->(:B {n: 1})")
        text = "CYPHER 25 MATCH # WHERE a.k = coll.sort([2, 1]) RETURN b.n"
        for path in "(a:A)-[:S]->(b)", "APPROX((a:A)-[:S]->(b))":
            stream = broker.ask(text.replace("#", path))
            assert ([1] in stream.rows(1), stream.warnings) == (True, [])
        why = broker.request(type="why", text=text.replace("#", "(a:A)-[:R]->(b {n: 2})"))
        assert (why.of("diagnosis")[0]["complete"], why.warnings) == (True, [])


@pytest.mark.parametrize("call", ["coll.sort([1])", "vector.similarity.cosin([1], [1])"])
def test_a_function_that_this_release_lacks_is_neo4js_error(broker, call):
    assert broker.ask(f"CYPHER 5 RETURN {call}").last["code"] == "syntax"


def test_an_unknown_function_is_asked_about_only_now_and_then(start_broker, monkeypatch):
    monkeypatch.setattr(functions, "_ASK_INTERVAL", 3600)
    broker, asked = start_broker(), []
    catalogue = broker.engine.database.functions
    read = catalogue._read
    catalogue._read = lambda text: asked.append(text) or read(text)
    catalogue._asked.clear()
    broker.ask("MATCH (n) RETURN count(n), toUpper('a')")
    assert not asked
    for _ in range(3):
        assert broker.ask("RETURN toUper('a')").last["code"] == "syntax"
    assert len(asked) == 1
