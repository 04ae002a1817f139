"""Reads an ontology's axioms from a graph, and the settings with which neosemantics loaded it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nearmatch.cypher.quoting import quote_name
from nearmatch.graph.database import Database
from nearmatch.schema.naming import Naming, Style, local_name
from nearmatch.schema.ontology import RDFS_RELATIONS, Axiom, Relation

_OWN_TYPES = {
    Relation.SUBCLASS: "SCO",
    Relation.SUBPROPERTY: "SPO",
    Relation.DOMAIN: "DOMAIN",
    Relation.RANGE: "RANGE",
}
"""The types that neosemantics gives the axioms of an ontology, unless its settings name others."""
_OWN_PREFIXES = "", "n4sch__", "neo4j://graph.schema#"
"""Which of these stands before such a type depends on the style."""
_BLANK = "bnode://"

_SETTINGS = """
RETURN head(COLLECT { MATCH (n:_GraphConfig) RETURN properties(n) }),
  head(COLLECT { MATCH (n:_NsPrefDef) RETURN properties(n) }),
  COLLECT { MATCH (m:_MapDef)-[:_IN]->(n:_MapNs) RETURN [n._ns + m._local, m._key] }
"""
_AXIOMS = """
MATCH (a)-[r:{}]->(b) WHERE NOT a:Blank AND NOT b:Blank
RETURN coalesce(a.uri, a.name, a.n4sch__name), type(r), coalesce(b.uri, b.name, b.n4sch__name)
"""


@dataclass(frozen=True)
class ImportSettings:
    """How RDF was stored in a graph. The defaults hold where neosemantics did not store it."""

    naming: Naming = field(default_factory=Naming)
    renamed: Mapping[Relation, str] = field(default_factory=dict)
    """The types that were chosen for the axioms."""

    def axiom_types(self) -> dict[str, Relation]:
        """Return each type that may hold axioms, whether they came as RDF or as an ontology."""
        types: dict[str, Relation] = {}
        for iri, relation in RDFS_RELATIONS.items():
            term, own = local_name(iri), self.renamed.get(relation, _OWN_TYPES[relation])
            as_rdf = iri, term, f"rdfs__{term}", self.naming.as_type(iri)
            types |= dict.fromkeys([*as_rdf, *(start + own for start in _OWN_PREFIXES)], relation)
        return types


async def read_import_settings(database: Database) -> ImportSettings:
    [[config, namespaces, mapped]] = await database.read(_SETTINGS)
    if not config or config.get("_handleVocabUris") not in list(Style):
        return ImportSettings()
    naming = Naming(
        Style(config["_handleVocabUris"]),
        prefixes={str(namespace): prefix for prefix, namespace in (namespaces or {}).items()},
        mapped={iri: name for iri, name in mapped if iri and name},
        has_neo4j_case=bool(config.get("_applyNeo4jNaming")),
    )
    chosen = {of: config.get(f"_{local_name(iri)}Rel") for iri, of in RDFS_RELATIONS.items()}
    return ImportSettings(naming, {of: str(name) for of, name in chosen.items() if name})


async def read_axioms(database: Database, settings: ImportSettings) -> frozenset[Axiom]:
    """Return the axioms between named classes and properties. A blank node has no name."""
    types = settings.axiom_types()
    rows = await database.read(_AXIOMS.format("|".join(map(quote_name, types))))
    return frozenset(
        Axiom(a, types[name], b)
        for a, name, b in rows
        if name and all(isinstance(end, str) and not end.startswith(_BLANK) for end in (a, b))
    )
