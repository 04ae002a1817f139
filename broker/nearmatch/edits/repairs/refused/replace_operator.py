import re
from collections.abc import Iterator, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, Token
from nearmatch.edits.repairs.correction import Confidence, Correction

_SYMBOLS = {
    "!=": "<>",
    "!==": "<>",
    "==": "=",
    "===": "=",
    "=>": ">=",
    "=<": "<=",
    "~": "=~",
    "~=": "=~",
    "&&": "AND",
    "||": "OR",
    "!": "NOT",
}
_WORDS = {
    "MOD": "%",
    "DIV": "/",
    "EQUALS": "=",
    "MATCHES": "=~",
    "REGEXP": "=~",
    "RLIKE": "=~",
    "INCLUDES": "CONTAINS",
    "BEGINS WITH": "STARTS WITH",
    "STARTSWITH": "STARTS WITH",
    "STARTS_WITH": "STARTS WITH",
    "ENDSWITH": "ENDS WITH",
    "ENDS_WITH": "ENDS WITH",
    "END WITH": "ENDS WITH",
    "NOT NULL": "IS NOT NULL",
    "IS NOT IN": "NOT IN",
    "IS IN": "IN",
}
_BEFORE_VALUES = {"IS NOT": "<>", "IS": "="}
"""These are Cypher's own before NULL, a label or a type."""


def replace_operator(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Write another language's operator as Cypher does: `a != b` becomes `a <> b`."""
    query = analysed.query
    for span, written, own in (*_symbols(query), *_words(query.tokens)):
        finding = f"Cypher writes {written} as {own}."
        yield Correction(
            span, finding, f"replaced {written} with {own}", [Splice(*span, own)], Confidence.SURE
        )


def _symbols(query: Query) -> Iterator[tuple[Span, str, str]]:
    starts = {token.start for token in query.tokens if token.kind is Kind.SYMBOL}
    for found in re.finditer(r"[!=<>~&|]+", query.text):
        if found.start() in starts and found[0] in _SYMBOLS:
            yield Span(*found.span()), found[0], _SYMBOLS[found[0]]


def _words(tokens: Sequence[Token]) -> Iterator[tuple[Span, str, str]]:
    for first in range(1, len(tokens)):
        for after in range(first + 1, min(first + 4, len(tokens))):
            written, follower = " ".join(t.key for t in tokens[first:after]), tokens[after]
            is_value = follower.kind in (Kind.STRING, Kind.NUMBER)
            is_value |= follower.key in ("TRUE", "FALSE", "$")
            own = _WORDS.get(written) or (is_value and _BEFORE_VALUES.get(written))
            if own and tokens[first - 1].key not in (".", ":", "IS"):
                yield Span(tokens[first].start, tokens[after - 1].end), written, own
