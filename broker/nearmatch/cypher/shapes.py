"""What is left of a statement without the words on which its validity does not depend."""

import re

from nearmatch.cypher.expressions import MapEntry, Property
from nearmatch.cypher.pattern import Element
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind

_PLAIN = re.compile(r"""[A-Za-z]\w*|'[^'\\]*'|"[^"\\]*\"""", re.ASCII)


def shape_of(query: Query) -> str:
    """Return the text with a number for each label, type, key and string.

    Equal words get equal numbers, since an ORDER BY may have to repeat a column. The text stays as
    it is if it is not understood, or if it may name an index.
    """
    if query.unread or any(token.key in ("USING", "SEARCH") for token in query.tokens):
        return query.text
    spans = {
        *(span for element in query.find(Element) for span in element.layout.names),
        *(read.key_span for read in query.find(Property)),
        *(entry.key_span for entry in query.find(MapEntry)),
        *(token.span for token in query.tokens if token.kind is Kind.STRING),
    }
    numbers: dict[str, int] = {}
    splices = (
        Splice(*span, f"\0{numbers.setdefault(query[span], len(numbers))}\0")
        for span in sorted(spans)
        if _PLAIN.fullmatch(query[span])
    )
    return apply(query.text, splices)
