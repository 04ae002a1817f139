"""RDF in the shared Neo4j, and answers by their cost."""

from rdflib import Graph

from nearmatch.cypher.quoting import quote_name
from nearmatch.schema.rdf import fields_of
from tests.support.wire import NO_LIMITS

PREFIXES = """PREFIX : <http://x.example/>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""


def costs(stream):
    """Each row by its cost. None may come twice."""
    found = {tuple(row): e["cost"] for e in stream.of("rows") for row in map(short, e["rows"])}
    assert stream.last["type"] == "done", stream.last["message"]
    assert len(found) == len(stream.rows())
    return found


def short(row):
    return [
        cell.removeprefix("http://x.example/") if isinstance(cell, str) else cell for cell in row
    ]


def load(graph, start_broker, turtle):
    """Store Turtle as the loader would, and return a way to ask SPARQL of it."""
    triples = Graph().parse(data=PREFIXES + turtle, format="turtle")
    nodes = {term: fields_of(term) for triple in triples for term in triple}
    graph.run(
        "UNWIND $nodes AS node CREATE (n:$(node[0])) SET n = node[1]",
        nodes=list(nodes.values()),
    )
    for name in set(triples.predicates()):
        graph.run(
            "UNWIND $ends AS e MATCH (a:Term {term: e[0]}), (b:Term {term: e[1]}) "
            f"CREATE (a)-[:{quote_name(name)}]->(b)",
            ends=[[nodes[t][1]["term"] for t in ends] for ends in triples.subject_objects(name)],
        )
    broker = start_broker(ontology="graph")

    def ask(text, **options):
        options = {**NO_LIMITS, **options}
        return broker.request(
            type="query", language="sparql", text=PREFIXES + text, options=options
        )

    ask.triples = triples
    return ask
