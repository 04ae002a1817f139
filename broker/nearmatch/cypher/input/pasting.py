"""Undo what a paper, a chat or a console does to a query that is copied from it.

Strings, quoted names and comments are left as they are.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from nearmatch.cypher.input.wrapping import BLANK, INVISIBLE, unwrap
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import resolve_escapes, template_end
from nearmatch.runtime.errors import CypherSyntaxError


class Dialect(NamedTuple):
    """Its parts that are taken as they stand, as regular expressions."""

    comment: str
    quoted: str
    is_strict: bool = False
    """Whether it takes only ASCII spaces, no closing semicolon and no interpolated string."""


_STRING = r"""'(?:[^'\\]|\\(?s:.))*+'|"(?:[^"\\]|\\(?s:.))*+\""""
CYPHER = Dialect(r"//[^\r\n]*|/\*(?s:.*?)(?:\*/|\Z)", f"`[^`]*`|{_STRING}")
SPARQL = Dialect(
    r"\#[^\r\n]*",
    r"""<[^<>"{}|^`\\\s]*>|"{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|""" + _STRING,
    is_strict=True,
)

_CURLY = {
    "'": "\u2018\u2019\u201a\u201b\u2032\uff07",
    '"': "\u201c\u201d\u201e\u201f\u2033\uff02«»",
}
_STRAIGHT = {curly: mark for mark, family in _CURLY.items() for curly in mark + family}
_AFTER_A_STRING = re.compile(
    rf"{BLANK}*+(?:[-,;.+*/%=<>!|&:@^#)\]}}[]|\Z|(?:AND|APPROX|AS|ASC|ASCENDING|CALL|CONTAINS|DESC"
    r"|DESCENDING|ELSE|END|ENDS|FILTER|FINISH|FLEX|IN|IS|LIMIT|MATCH|OFFSET|OPTIONAL|OR|ORDER"
    r"|RELAX|RETURN|SKIP|STARTS|THEN|UNION|UNWIND|USING|WHEN|WHERE|WITH|XOR)\b)",
    re.IGNORECASE,
)


def clean(text: str, dialect: Dialect = CYPHER) -> list[Splice]:
    """Take off a code fence or a prompt, and mend quotes, spaces and semicolons."""
    start, end = unwrap(text, dialect.comment, dialect.quoted)
    # Blanks keep every position as it is.
    splices = mend(" " * start + text[start:end], dialect)
    return [
        s for s in (Splice(0, start), *splices, Splice(end, len(text))) if s.text or s.span.size
    ]


def mend(text: str, dialect: Dialect = CYPHER) -> Iterator[Splice]:
    """For any piece of a query."""
    plain, offsets = resolve_escapes(text)
    try:
        for start, end, new in _mend(plain, dialect):
            yield Splice(offsets[start], offsets[end], new)
    except CypherSyntaxError as error:
        error.offset = offsets[error.offset or 0]
        raise


def _mend(text: str, dialect: Dialect) -> Iterator[Splice]:
    spare = (
        r"|(?P<space>[^\S\0-\x7f])|(?P<cut>;[\s;]*+\Z)"
        if dialect.is_strict
        else rf"|(?P<template>\b[sS](?={_STRING}))"
    )
    scanner = re.compile(
        rf"{dialect.comment}|{dialect.quoted}"
        rf"|(?P<quote>[{''.join(_STRAIGHT)}])|(?P<invisible>[{INVISIBLE}]+)"
        rf"{spare}|;(?P<again>(?:\s*+;)++)"
    )
    position = 0
    while found := scanner.search(text, position):
        position = found.end()
        match found.lastgroup:
            case "quote":
                if not (quotes := _straighten(text, found.start())):
                    return  # All the rest is in a string, as Neo4j will say.
                position = quotes[-1].end
                yield from (s for s in quotes if text[s.start : s.end] != s.text)
            case "template":
                position = template_end(text, found.start())
            case "space":
                yield Splice(*found.span(), " ")
            case "invisible" | "cut" | "again" as name:
                yield Splice(*found.span(name))


def _straighten(text: str, start: int) -> list[Splice]:
    """A string ends at the first quote after which a query can go on. Others are apostrophes."""
    mark = _STRAIGHT[text[start]]
    splices = [Splice(start, start + 1, mark)]
    for quote in re.compile(rf"\\.|[{mark}{_CURLY[mark]}]").finditer(text, start + 1):
        if len(quote[0]) > 1:
            escaped = quote[0][1]
            splices.append(Splice(quote.end() - 1, quote.end(), _STRAIGHT.get(escaped, escaped)))
            continue
        if _AFTER_A_STRING.match(text, quote.end()):
            return [*splices, Splice(*quote.span(), mark)]
        if not text[quote.start() - 1].isalnum():
            break  # It opens the next string.
        if quote[0] == mark:
            splices.append(Splice(*quote.span(), f"\\{mark}"))
    if text[start] == mark:
        return []
    raise CypherSyntaxError(
        f"It is not clear where the text after this {text[start]} ends. Put it between two {mark}.",
        offset=start,
    )
