"""The one graph of the fixtures, with its ontology and the parameters that a query may use."""

from pathlib import Path

CREATE = (Path(__file__).parent / "graph.cypher").read_text("utf-8")
ONTOLOGY = Path(__file__).parent / "ontology.toml"
PARAMS = {
    "city": "Leeds",
    "least": 7,
    "port": " sao  paulo",
    "forty": "40",
    "nothing": None,
    # Neo4j gives out the real ids.
    "id": 2,
    "element_id": "4:00000000-0000-0000-0000-000000000000:2",
}


def fill(graph):
    """Make the graph in Neo4j, and return the parameters with the ids of a customer there."""
    graph.run(CREATE)
    [[number, text]] = graph.run("MATCH (c:Customer {city: 'Ulm'}) RETURN id(c), elementId(c)")
    return PARAMS | {"id": number, "element_id": text}
