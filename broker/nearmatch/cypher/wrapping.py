"""Find a query in what was copied with it: a code fence, the prose around that, a prompt."""

import re

from nearmatch.cypher.tokens import Span
from nearmatch.errors import CypherSyntaxError

INVISIBLE = "\u200b\u2060\ufeff"
BLANK = rf"[\s{INVISIBLE}]"

_KEYWORD = r"(?:CALL|EXPLAIN|MATCH|OPTIONAL|PREFIX|PROFILE|RETURN|SELECT|UNWIND|WITH)\b"
_PROSE = rf"(?!{_KEYWORD}|[/#])[^(){{}}=`]*?[\r\n] *+"
"""No query begins like this, so a fence after it is not within one."""
_OPENING = re.compile(
    rf"{BLANK}*+(?:(?:{_PROSE})??(?P<fence>`{{3,}}+|~{{3,}}+)"
    rf"(?: *+(?!{_KEYWORD})[\w-]++(?= *+[\r\n]))?|(?P<tick>`))\s*+",
    re.IGNORECASE,
)
_PROMPT = re.compile(rf"{BLANK}*+(?:[\w.-]*+\$|[\w.-]++@[\w.-]*+>) ++")
"""Neo4j Browser's `neo4j$`, and cypher-shell's `neo4j@movies>`."""


def unwrap(text: str) -> Span:
    start, end = 0, len(text)
    if opening := _OPENING.match(text):
        start = opening.end()
        end = start + len(text[start : _closing(text, opening)].rstrip())
    if prompt := _PROMPT.match(text, start, end):
        start = prompt.end()
    return Span(start, end)


def _closing(text: str, opening: re.Match[str]) -> int:
    """A fence closes on a line of its own, or else at the very end, or not at all."""
    fence = opening["fence"] or opening["tick"]
    if opening["fence"]:
        lines = re.compile(rf"(?<=[\r\n]) *+{fence}").finditer(text, opening.end())
        if first := next(lines, None):
            if second := next(lines, None):
                raise CypherSyntaxError(
                    "A second block of code begins here. Send one query at a time.",
                    offset=second.start(),
                )
            return first.start()
    body = text.rstrip()
    return max(len(body.removesuffix(fence)), opening.end())
