"""RDF's terms as Neo4j stores them, and files of RDF."""

import math
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from nearmatch.config.text_files import read_document
from nearmatch.runtime.errors import SetupError

if TYPE_CHECKING:
    import rdflib

BASE = "file:///"
"""The base of relative IRIs, in files and in queries alike."""
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
STRING = "http://www.w3.org/2001/XMLSchema#string"
TURTLE = (".ttl", ".nt")
"""N-Triples is a subset of Turtle."""
XML = (".owl", ".rdf", ".rdfs", ".xml")


def term_key(term: "rdflib.term.Node") -> str:
    """Return the text by which a term is looked up in Neo4j. Equal terms have the same."""
    import rdflib

    if not isinstance(term, rdflib.Literal):
        return f"_:{term}" if isinstance(term, rdflib.BNode) else f"<{term}>"
    if term.language:
        return f'"{term}"@{term.language.lower()}'
    return f'"{term}"' + ("" if datatype_of(term) == STRING else f"^^<{term.datatype}>")


def datatype_of(literal: "rdflib.Literal") -> str:
    return str(literal.datatype or (f"{RDF}langString" if literal.language else STRING))


def fields_of(term: "rdflib.term.Node") -> tuple[list[str], dict[str, object]]:
    """Return the labels and properties of a term's node."""
    import rdflib

    if not isinstance(term, rdflib.Literal):
        is_blank = isinstance(term, rdflib.BNode)
        label, uri = ("Blank", term.n3()) if is_blank else ("Resource", str(term))
        return ["Term", label], {"term": term_key(term), "uri": uri}
    return ["Term", "Literal"], {
        "term": term_key(term),
        "text": str(term),
        "lang": term.language or "",
        "datatype": datatype_of(term),
        "value": _value(term),
    }


def _value(literal: "rdflib.Literal") -> object:
    match value := literal.value:
        case int() if abs(value) < 2**63:
            return value
        case float() | Decimal() if math.isfinite(value):
            return float(value)
    return str(literal)


def read_graph(path: Path, encoding: str | None = None) -> "rdflib.Graph":
    """Parse Turtle or RDF/XML. Neither parser follows an import or an external entity."""
    import rdflib

    text = read_document(path, encoding)
    is_xml = path.suffix.lower() in XML and text.lstrip().startswith(("<?xml", "<!", "<rdf:"))
    try:
        return rdflib.Graph().parse(data=text, format="xml" if is_xml else "turtle", publicID=BASE)
    except Exception as error:  # Its parsers raise whatever they meet.
        cause = " ".join(str(error).split())[:300]
        raise SetupError(
            f"{path} is not valid {'RDF/XML' if is_xml else 'Turtle'}: {cause}"
        ) from None
