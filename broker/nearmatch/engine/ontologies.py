"""The ontology of a graph: from a file, or from the graph itself."""

from pathlib import Path

from nearmatch.config.text_files import read_toml
from nearmatch.graph.axioms import read_axioms, read_import_settings
from nearmatch.graph.database import Database
from nearmatch.runtime.errors import InvalidRequestError, SetupError
from nearmatch.schema.ontology import RDFS_RELATIONS, Axiom, Ontology, Relation
from nearmatch.schema.rdf import TURTLE, XML, read_graph
from nearmatch.store.connection import digest
from nearmatch_client.hints import did_you_mean

IN_GRAPH = "graph"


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
        if version != self._version and (self.fixed is None or self.fixed.has_iris):
            self._latest, self._version = await self._read(), version
        return self._latest

    async def _read(self) -> Ontology:
        """Even a fixed ontology takes from the graph the way in which IRIs are named there."""
        settings = await read_import_settings(self._database)
        axioms = self.fixed.axioms if self.fixed else await read_axioms(self._database, settings)
        if (axioms, settings.naming) == (self._latest.axioms, self._latest.naming):
            return self._latest
        try:
            return Ontology(axioms, settings.naming)
        except SetupError as error:
            raise InvalidRequestError(str(error)) from None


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
        Axiom(str(a), RDFS_RELATIONS[str(name)], str(b))
        for a, name, b in read_graph(path)
        if str(name) in RDFS_RELATIONS and isinstance(a, URIRef) and isinstance(b, URIRef)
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
