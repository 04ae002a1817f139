"""Find a query in what was copied with it: a code fence, the prose around that, a prompt."""

import re

from nearmatch.cypher.tokens import Span
from nearmatch.runtime.errors import CypherSyntaxError

INVISIBLE = "\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff"
"""As a class of characters: those without width, and the marks of direction."""
BLANK = rf"[\s{INVISIBLE}]"

_KEYWORD = (
    r"(?:BASE|CALL|CREATE|EXPLAIN|INSERT|LET|LOAD|MATCH|MERGE|OPTIONAL|PREFIX|PROFILE|RETURN"
    r"|SELECT|UNWIND|USE|WITH)\b"
)
_FENCE = re.compile(r"`{3,}|~{3,}")
_OWN_LINE = r"(?<=[\r\n])[ \t]*+"
_LANGUAGE = re.compile(rf"(?: *+(?!{_KEYWORD})[\w-]++(?= *+[\r\n]))?\s*+", re.IGNORECASE)
_TICKS = re.compile(rf"(?s){BLANK}*+`(?!``)(.*)`\s*+")
_PROMPT = re.compile(rf"{BLANK}*+(?:[\w.-]*+\$|[\w.-]++@[\w.-]*+>) ++")
"""Neo4j Browser's `neo4j$`, and cypher-shell's `neo4j@movies>`."""


def unwrap(text: str, comment: str, quoted: str) -> Span:
    """`comment` and `quoted` are regular expressions for those parts of the language."""
    start, end = _block(text, comment, quoted)
    if prompt := _PROMPT.match(text, start, end):
        start = prompt.end()
    return Span(start, end)


def _block(text: str, comment: str, quoted: str) -> Span:
    if ticks := _TICKS.fullmatch(text):
        return Span(*ticks.span(1))
    # Prose may begin with a keyword too, but a query has a fence only within what it quotes.
    may_be_query = re.match(rf"(?i)(?:{BLANK}|{comment})*+(?:CYPHER\b|{_KEYWORD})", text)
    finder = rf"{_OWN_LINE}(?P<fence>{_FENCE.pattern})|{comment}|{quoted}|\\."
    fences = re.finditer(finder if may_be_query else f"(?P<fence>{_FENCE.pattern})", text)
    if not (opening := next((found for found in fences if found["fence"]), None)):
        return Span(0, len(text))
    fence, language = opening["fence"], _LANGUAGE.match(text, opening.end())
    start = language.end() if language else opening.end()
    match list(re.compile(_OWN_LINE + fence).finditer(text, opening.end())):
        case [_, second, *_]:
            message = "A second block of code begins here. Send one query at a time."
            raise CypherSyntaxError(message, offset=second.start())
        case [closing]:
            end = closing.start()
        case _ if may_be_query and not text[opening.end() : start].strip():
            start, end = 0, opening.start()  # Only the closing fence was copied.
        case _:
            end = text.rfind(fence, start) if fence in text[start:] else len(text)
    return Span(start, start + len(text[start:end].rstrip()))
