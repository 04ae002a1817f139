"""Write RDF's constants in Cypher."""

from collections.abc import Iterable

from rdflib.term import Node

from nearmatch.cypher.quoting import quote_string
from nearmatch.schema.ontology import Ontology
from nearmatch.schema.rdf import fields_of, term_key


def key_of(term: Node) -> str:
    return quote_string(term_key(term))


def map_of(term: Node) -> str:
    """Write a map with the properties that the term's node has, or would have."""
    _, properties = fields_of(term)
    return f"{{{', '.join(f'{key}: {literal(value)}' for key, value in properties.items())}}}"


def list_of(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def literal(value: object) -> str:
    return quote_string(value) if isinstance(value, str) else str(value).lower().replace("e+", "e")


def classes_from(node: str, ontology: Ontology | None) -> str:
    """Write the list of the term of a node, and of every class above it."""
    hierarchy = (ontology or Ontology()).classes
    cases = "".join(
        f" WHEN {quote_string(name)} THEN {list_of(map(quote_string, sorted(above)))}"
        for name in sorted(hierarchy.parents)
        if (above := hierarchy.at_or_above(name) - {name})
    )
    own = f"[properties({node})]"
    if not cases:
        return own
    return f"{own} + [_u IN CASE {node}.uri{cases} ELSE [] END | {{term: '<' + _u + '>', uri: _u}}]"
