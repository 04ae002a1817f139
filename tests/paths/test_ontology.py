import pytest

from nearmatch.engine import ontologies
from nearmatch.engine.ontologies import read_file
from nearmatch.runtime.errors import SetupError
from nearmatch.schema.ontology import Relation

TOML = """
[subclass]
Cat = ["Pet", "Animal"]
Pet = "Animal"
[subproperty]
FEEDS = "TENDS"
[domain]
FEEDS = ["Keeper"]
TENDS = "Keeper"
[range]
FEEDS = ["Cat", "Animal"]
"""
OWL = """<?xml version="1.0"?>
<!DOCTYPE rdf:RDF [<!ENTITY secret SYSTEM "{secret}">]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xmlns:owl="http://www.w3.org/2002/07/owl#">
<owl:Ontology rdf:about="urn:o"><owl:imports rdf:resource="{secret}"/></owl:Ontology>
<owl:Class rdf:about="http://x.example/o#Cat">&secret;
  <rdfs:subClassOf rdf:resource="http://x.example/o#Pet"/>
  <rdfs:subClassOf><owl:Restriction/></rdfs:subClassOf>
</owl:Class></rdf:RDF>"""


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return read_file(tmp_path / name)


def test_the_closure_and_the_extended_reduction(tmp_path):
    ontology = read(tmp_path, "o.toml", TOML)
    assert ontology.classes.levels_up("Cat") == {"Cat": 0, "Pet": 1, "Animal": 2}
    assert ontology.implied("FEEDS", Relation.RANGE) == {"Cat", "Pet", "Animal"}
    assert [ontology.direct("FEEDS", end) for end in (Relation.DOMAIN, Relation.RANGE)] == [
        [],
        ["Cat"],
    ]


def test_owl_is_read_and_nothing_that_it_points_to(tmp_path):
    (secret := tmp_path / "more.xml").write_text('<rdfs:subClassOf rdf:resource="urn:a:Secret"/>')
    ontology = read(tmp_path, "o.owl", OWL.format(secret=secret.as_uri()))
    assert ontology.local.classes.at_or_above("Cat") == {"Cat", "Pet"}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("o.toml", "[subclass]\nA = 'B'\nB = 'C'\nC = 'A'", "next: (A, B|B, C|C, A)"),
        ("o.toml", "[subclasses]", "Its tables are"),
        ("o.toml", "[domain]\nA = 1", "A must be a name"),
        ("o.ttl", "nonsense", "not valid Turtle"),
        ("o.json", "{}", "ends in"),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, words):
    with pytest.raises(SetupError, match=words):
        read(tmp_path, name, text)


def test_class_nodes_need_only_a_name(graph, start_broker):
    graph.run(
        "CREATE (:n4sch__Class {n4sch__name: 'Cat'})-[:n4sch__SCO]->"
        "(pet:n4sch__Class {n4sch__name: 'Pet'}),"
        " (:n4sch__Class {n4sch__name: 'Dog'})-[:n4sch__SCO]->(pet), (:Cat {n: 1}), (:Dog {n: 2})"
    )
    stream = start_broker(ontology="graph").ask("MATCH RELAX((a:Cat)) RETURN a.n")
    assert (stream.rows(0), stream.rows(1)) == ([[1]], [[2]])


def test_the_graph_is_not_asked_how_it_names_iris_if_a_file_has_none(
    graph, start_broker, tmp_path, monkeypatch
):
    (path := tmp_path / "o.toml").write_text(TOML)
    graph.run("CREATE (:Cat {n: 1}), (:Pet {n: 2})")
    monkeypatch.delattr(ontologies, "read_import_settings")
    stream = start_broker(ontology=str(path)).ask("MATCH RELAX((a:Cat)) RETURN a.n")
    assert (stream.rows(0), stream.rows(1)) == ([[1]], [[2]])


def test_a_file_is_read_once_for_all_identities(start_broker, tmp_path, monkeypatch):
    (path := tmp_path / "o.toml").write_text(TOML)
    reads = []
    monkeypatch.setattr(ontologies, "read_file", lambda path: reads.append(path) or read_file(path))
    broker = start_broker(ontology=str(path), users={"ann": {"neo4j_database": "neo4j"}})
    theirs = broker.listener.service.own_feeds["ann"].engine
    assert theirs is not broker.engine
    assert (reads, theirs.ontologies.digest) == ([path], broker.engine.ontologies.digest)
