"""Turn RDF into a graph: a node for each term, a relationship for each triple."""

from collections.abc import Sequence
from pathlib import Path

from rdflib import Graph
from rdflib.term import Node

from nearmatch.loading.records import Properties, Record
from nearmatch.loading.values.json_values import property_value
from nearmatch.loading.writer import Writer
from nearmatch.runtime.errors import SetupError
from nearmatch.schema.rdf import fields_of, read_graph, term_key

INDEX = "CREATE INDEX term IF NOT EXISTS FOR (n:Term) ON (n.term); CALL db.awaitIndexes(3600);"


def write_rdf(files: Sequence[Path], encoding: str, writer: Writer) -> None:
    graph = Graph()
    for file in files:
        graph += read_graph(file, encoding)
    if not graph:
        raise SetupError(f"There are no triples in {', '.join(map(str, files))}.")
    ids = {
        term: id
        for id, term in enumerate(sorted({t for triple in graph for t in triple}, key=term_key))
    }
    writer.write_records(map(_node, ids, ids.values()), for_nodes=True)
    triples = sorted([ids[s], str(p), ids[o]] for s, p, o in graph)
    writer.write_rows([":START_ID", ":TYPE", ":END_ID"], triples, for_nodes=False)


def _node(term: Node, id: int) -> Record:
    labels, fields = fields_of(term)
    properties: Properties = {k: v for k in fields if (v := property_value(fields[k]))}
    return Record(id, (str(id),), tuple(labels), properties)
