"""Ontologies in graphs that the real neosemantics loaded, under each of its ways to name IRIs."""

import shutil

import pytest
from rich.console import Console

from nearmatch.config.settings import Settings
from nearmatch.embedded.jars import Jar, install_jars
from nearmatch.runtime.errors import SetupError
from tests.support.current import IS_CURRENT
from tests.support.servers import Graph

pytestmark = pytest.mark.skipif(IS_CURRENT, reason="this neosemantics is for Neo4j 5")

PLUGIN = Jar(
    "org.neo4j:neosemantics:5.1.0.0",
    13_943_332,
    "e3325631d33789256052267e7eef4390cf3620aeb9ad8fa00216b604a6253722",
)
X = "http://x.example/"
PREFIXES = f"""
@prefix : <{X}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
"""
ONTOLOGY = """
:Pet a owl:Class . :Keeper a owl:Class . :likes a owl:ObjectProperty .
:Cat a owl:Class ; rdfs:subClassOf :Pet, [ a owl:Restriction ; owl:onProperty :likes ] .
:Dog a owl:Class ; rdfs:subClassOf :Pet .
:feeds a owl:ObjectProperty ; rdfs:subPropertyOf :likes ; rdfs:domain :Keeper .
:title a owl:DatatypeProperty . :nick a owl:DatatypeProperty ; rdfs:subPropertyOf :title .
"""
DATA = """
:tom a :Cat ; :nick "T" . :rex a :Dog ; :title "T" .
:ann :feeds :tom . :bob :likes :rex . :cy a :Keeper .
"""
SHORT = "ns0__Cat", "ns0__feeds", "ns0__nick"
STYLES = {
    "the defaults": ({}, SHORT),
    "whole IRIs": ({"handleVocabUris": "KEEP"}, (f"{X}Cat", f"{X}feeds", f"{X}nick")),
    "last parts": ({"handleVocabUris": "IGNORE"}, ("Cat", "feeds", "nick")),
    "Neo4j's case": (
        {"handleVocabUris": "IGNORE", "applyNeo4jNaming": True},
        ("Cat", "FEEDS", "nick"),
    ),
    "a mapping": ({"handleVocabUris": "MAP"}, ("Moggy", "feeds", "nick")),
    "a type of one's own": ({"subClassOfRel": "IS A"}, SHORT),
}


@pytest.fixture(scope="module")
def server(programs, tmp_path_factory):
    try:
        [jar] = install_jars([PLUGIN], "neosemantics", Settings(), Console(quiet=True))
    except SetupError as error:
        pytest.skip(f"neosemantics is absent: {error}")
    home = tmp_path_factory.mktemp("neosemantics")
    (home / "plugins").mkdir()
    shutil.copy(jar, home / "plugins")
    with programs.serve(home) as endpoint, endpoint.driver() as driver:
        graph = Graph(endpoint, driver)
        graph.run("CREATE CONSTRAINT n10s_unique_uri FOR (r:Resource) REQUIRE r.uri IS UNIQUE")
        yield graph


def load(graph, kind, turtle):
    call = f"CALL n10s.{kind}.import.inline($turtle, 'Turtle') YIELD terminationStatus RETURN *"
    assert graph.run(call, turtle=PREFIXES + turtle) == [["OK"]]


@pytest.mark.parametrize("source", ["onto", "rdf", "file"])
@pytest.mark.parametrize("style", STYLES)
def test_relax_climbs_in_the_names_of_the_graph(graph, start_broker, tmp_path, style, source):
    config, (cat, feeds, nick) = STYLES[style]
    graph.run("CALL n10s.graphconfig.init($config)", config=config)
    if style == "a mapping":
        graph.run("CALL n10s.nsprefixes.add('x', $iri)", iri=X)
        graph.run("CALL n10s.mapping.add($iri, $name)", iri=f"{X}Cat", name=cat)
    load(graph, "rdf", DATA)
    if source == "file":
        (path := tmp_path / "o.ttl").write_text(PREFIXES + ONTOLOGY)
    else:
        load(graph, source, ONTOLOGY)
    broker = start_broker(ontology=str(path) if source == "file" else "graph")

    def by_cost(pattern):
        stream = broker.ask(f"MATCH RELAX({pattern}) RETURN a.uri", max_cost=1)
        return [sorted(uri.removeprefix(X) for [uri] in stream.rows(cost)) for cost in (0, 1)]

    assert by_cost(f"(a:`{cat}`)") == [["tom"], ["rex"]]
    assert by_cost(f"(a)-[:`{feeds}`]->()") == [["ann"], ["bob"]]
    assert by_cost(f"(a)-[:`{feeds}`]->({{uri: '{X}tom'}})") == [["ann"], ["cy"]]
    assert by_cost(f"(a {{`{nick}`: 'T'}})") == [["tom"], ["rex"]]


def test_a_restriction_is_no_superclass(graph, start_broker):
    graph.run("CALL n10s.graphconfig.init()")
    load(
        graph,
        "rdf",
        "_:r a owl:Restriction . :Cat rdfs:subClassOf _:r . :Dog rdfs:subClassOf _:r .",
    )
    load(graph, "rdf", DATA)
    stream = start_broker(ontology="graph").ask("MATCH RELAX((a:ns0__Cat)) RETURN a.uri")
    assert (stream.rows(0), stream.rows(1)) == ([[f"{X}tom"]], [])


def test_sparql_is_refused_and_cypher_compares_times(graph, start_broker):
    graph.run("CALL n10s.graphconfig.init()")
    kind = "^^<http://www.w3.org/2001/XMLSchema#dateTime>"
    times = {"ann": "2020-01-01T12:00:00+05:00", "bob": "2020-01-01T11:00:00Z"}
    load(graph, "rdf", "".join(f':{name} :at "{at}"{kind} . ' for name, at in times.items()))
    broker = start_broker()
    earlier = "MATCH (a) WHERE a.ns0__at < datetime('2020-01-01T10:00:00Z') RETURN a.uri"
    assert broker.ask(earlier).rows(0) == [[f"{X}ann"]]
    stream = broker.request(type="query", language="sparql", text=f"SELECT * {{ ?a <{X}at> ?t }}")
    assert "neosemantics imported this graph" in stream.last.get("message", stream.rows())
