"""Read an RDF file, and nothing that it points to."""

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
_STRING = "http://www.w3.org/2001/XMLSchema#string"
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
    return f'"{term}"' + ("" if datatype_of(term) == _STRING else f"^^<{term.datatype}>")


def datatype_of(literal: "rdflib.Literal") -> str:
    return str(literal.datatype or (f"{RDF}langString" if literal.language else _STRING))


def read_graph(path: Path) -> "rdflib.Graph":
    """Parse Turtle or RDF/XML. Neither parser follows an import or an external entity."""
    import rdflib

    text = read_document(path)
    is_xml = path.suffix.lower() in XML and text.lstrip().startswith(("<?xml", "<!", "<rdf:"))
    try:
        return rdflib.Graph().parse(data=text, format="xml" if is_xml else "turtle", publicID=BASE)
    except Exception as error:  # Its parsers raise whatever they meet.
        cause = " ".join(str(error).split())[:300]
        raise SetupError(
            f"{path} is not valid {'RDF/XML' if is_xml else 'Turtle'}: {cause}"
        ) from None
