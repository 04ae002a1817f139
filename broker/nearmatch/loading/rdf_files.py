"""Turn RDF into neo4j-admin's CSV files: a node for each term, a relationship for each triple."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from rdflib import Graph

from nearmatch.runtime.errors import SetupError
from nearmatch.schema.rdf import fields_of, read_graph, term_key

INDEX = "CREATE INDEX term IF NOT EXISTS FOR (n:Term) ON (n.term); CALL db.awaitIndexes(3600);"
TRIPLES = "triples.csv"
_KINDS = {bool: "boolean", int: "long", float: "double"}


def write_tables(files: Sequence[Path], encoding: str, directory: Path) -> None:
    graph = Graph()
    for file in files:
        graph += read_graph(file, encoding)
    if not graph:
        raise SetupError(f"There are no triples in {', '.join(map(str, files))}.")
    ids = {
        term: id
        for id, term in enumerate(sorted({t for triple in graph for t in triple}, key=term_key))
    }
    tables: dict[tuple[str, ...], list[list[object]]] = defaultdict(list)
    for term, id in ids.items():
        labels, properties = fields_of(term)
        columns = (
            f"{key}:{_KINDS.get(type(value), 'string')}" for key, value in properties.items()
        )
        cells = (
            str(value).lower() if type(value) is bool else value for value in properties.values()
        )
        tables[":ID", ":LABEL", *columns].append([id, ";".join(labels), *cells])
    for number, (header, rows) in enumerate(tables.items()):
        _write(directory / f"terms{number}.csv", header, rows)
    triples = sorted([ids[s], str(p), ids[o]] for s, p, o in graph)
    _write(directory / TRIPLES, (":START_ID", ":TYPE", ":END_ID"), triples)


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(header) + "\n")
        csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(rows)
