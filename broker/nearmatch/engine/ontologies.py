"""The ontology of a graph: from a file, or from the graph itself."""

from pathlib import Path

from nearmatch.config.text_files import read_toml
from nearmatch.graph.database import Database
from nearmatch.runtime.errors import InvalidRequestError, SetupError
from nearmatch.schema.ontology import Axiom, Ontology, Relation
from nearmatch.schema.rdf import RDFS, TURTLE, XML, read_graph
from nearmatch.store.connection import digest
from nearmatch_client.hints import did_you_mean

IN_GRAPH = "graph"

_TERMS = {
    Relation.SUBCLASS: ("subClassOf", "SCO"),
    Relation.SUBPROPERTY: ("subPropertyOf", "SPO"),
    Relation.DOMAIN: ("domain", "DOMAIN"),
    Relation.RANGE: ("range", "RANGE"),
}
_TYPES = {
    name: relation
    for relation, (term, short) in _TERMS.items()
    for name in (f"{RDFS}{term}", f"rdfs__{term}", term, short, f"n4sch__{short}")
}
"""The types that hold axioms: as RDF is loaded here, and as neosemantics stores it."""
_AXIOMS = f"""
MATCH (a)-[r:{"|".join(f"`{name}`" for name in _TYPES)}]->(b) WHERE NOT a:Blank AND NOT b:Blank
RETURN coalesce(a.uri, a.name, a.n4sch__name), type(r), coalesce(b.uri, b.name, b.n4sch__name)
"""


class Ontologies:
    """Gives the ontology at each version of the data."""

    def __init__(self, fixed: Ontology | None, database: Database) -> None:
        """Without a `fixed` one, it is read from the graph."""
        self.fixed = fixed
        self._database = database
        self._version: str | None = None
        self._latest = Ontology() if fixed is None else fixed
        self.digest = digest(repr([fixed is None, sorted(self._latest.axioms)]))
        """With the data version, it tells one ontology from another."""

    async def at(self, version: str) -> Ontology:
        if self.fixed is None and version != self._version:
            rows = await self._database.read(_AXIOMS)
            named = (row for row in rows if all(isinstance(cell, str) for cell in row))
            try:
                self._latest = Ontology(Axiom(a, _TYPES[name], b) for a, name, b in named)
            except SetupError as error:
                raise InvalidRequestError(str(error)) from None
            self._version = version
        return self._latest


def load_ontology(source: str | None) -> Ontology | None:
    """Return the ontology that the setting names, or None if it is to be read from the graph."""
    if source == IN_GRAPH:
        return None
    return read_file(Path(source)) if source else Ontology()


def read_file(path: Path) -> Ontology:
    if path.suffix.lower() == ".toml":
        return Ontology(_from_toml(path))
    if path.suffix.lower() not in (*TURTLE, *XML):
        kinds = ", ".join((".toml", *TURTLE, *XML))
        raise SetupError(f"An ontology is `{IN_GRAPH}`, or a file that ends in one of {kinds}.")
    from rdflib import URIRef

    return Ontology(
        Axiom(str(a), _TYPES[str(name)], str(b))
        for a, name, b in read_graph(path)
        if str(name) in _TYPES and isinstance(a, URIRef) and isinstance(b, URIRef)
    )


def _from_toml(path: Path) -> list[Axiom]:
    axioms: list[Axiom] = []
    for name, table in read_toml(path).items():
        if name not in list(Relation) or not isinstance(table, dict):
            hint = did_you_mean(name, set(Relation) - {name})
            raise SetupError(f"{path} has {name!r}. Its tables are {', '.join(Relation)}.{hint}")
        for subject, given in table.items():
            values = given if isinstance(given, list) else [given]
            if not all(isinstance(value, str) for value in values):
                raise SetupError(f"In {path}, {subject} must be a name or a list of names.")
            axioms += (Axiom(subject, Relation(name), value) for value in values)
    return axioms
