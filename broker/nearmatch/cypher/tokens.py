"""Split Cypher into tokens that remember where they stood."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple


class Span(NamedTuple):
    """A stretch of a query's text, in code points."""

    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    def holds(self, other: "Span") -> bool:
        return self.start <= other.start and other.end <= self.end

    def overlaps(self, other: "Span") -> bool:
        """An empty span overlaps one that it lies strictly within."""
        return self.start < other.end and other.start < self.end


class Kind(Enum):
    WORD = "word"
    QUOTED = "quoted"
    STRING = "string"
    TEMPLATE = "template"
    """A piece of an interpolated string: `s"a{x}b"` is the piece `s"a{`, then `x`, then `}b"`."""
    NUMBER = "number"
    SYMBOL = "symbol"
    END = "end"


TEMPLATE_START, TEMPLATE_END = 's"', '"'
"""The keys of the pieces that enclose an interpolated string's expressions, as brackets would.
A piece between two expressions has the key of a comma."""

BRACKETS = {"(": ")", "[": "]", "{": "}", TEMPLATE_START: TEMPLATE_END}
OPENERS, CLOSERS = frozenset(BRACKETS), frozenset(BRACKETS.values())

_KINDS = {kind.value: kind for kind in Kind}
_NAMES = (Kind.WORD, Kind.QUOTED)


class Token(NamedTuple):
    kind: Kind
    value: str
    """The text, with unicode escapes resolved and, for a name, without its backticks."""
    key: str
    """What a parser compares: a word in upper case, a symbol in ASCII, otherwise nothing."""
    start: int
    end: int

    @property
    def is_name(self) -> bool:
        return self.kind in _NAMES

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


# Neo4j accepts these in place of the ASCII parts of an arrow.
_ARROW_PARTS = {
    **dict.fromkeys("\u00ad\u2010\u2011\u2012\u2013\u2014\u2015\ufe58\ufe63\uff0d", "-"),
    **dict.fromkeys("\u27e8\u3008\ufe64\uff1c", "<"),
    **dict.fromkeys("\u27e9\u3009\ufe65\uff1e", ">"),
}

# A name runs on through anything but spaces and punctuation, invisible characters included.
_NAME_PART = rf"(?:\x85|[^\s!-#%-/:-@\[-^`{{-~{''.join(_ARROW_PARTS)}])"

_TOKEN = re.compile(
    rf"""
      (?P<blank>  [^\S\x85]+ | //[^\r\n]* | /\*.*?(?:\*/|\Z) )
    | (?P<template> [sS]['"] )
    | (?P<word>   [^\W\d]{_NAME_PART}* )
    | (?P<quoted> (?:`[^`]*`)+ )
    | (?P<string> '(?:[^'\\]|\\.)*+(?:'|\\?\Z) | "(?:[^"\\]|\\.)*+(?:"|\\?\Z) )
    | (?P<number> \d[\d_]*(?:\.\d[\d_]*)?[eE][+-]\d\w* | \d\w*(?:\.\d\w*)? )
    | (?P<symbol> \.\. | :: | . )
    """,
    re.VERBOSE | re.DOTALL,
)

_TEMPLATE_TEXT = {
    quote: re.compile(rf"(?:[^{quote}{{\\]|\\.)*+(?:(?P<brace>\{{)|{quote}|\\?\Z)", re.DOTALL)
    for quote in "'\""
}
_TEMPLATE_KEYS = {(True, True): TEMPLATE_START, (False, True): ",", (False, False): TEMPLATE_END}
"""By whether a piece is the first, and whether an expression follows it."""

_ESCAPE = re.compile(
    r"\\\\|\\u(?i:(d[89ab][\da-f]{2})(?-i:\\u)(d[c-f][\da-f]{2})|([\da-f]{4}))", re.ASCII
)
"""Two escapes may spell one character."""


def tokenize(text: str) -> list[Token]:
    """Return the tokens of any text, closed by an END token. Comments and spaces are left out."""
    return list(scan(text))


def scan(text: str) -> Iterator[Token]:
    """As `tokenize`, but only as far as it is asked."""
    plain, offsets = resolve_escapes(text)
    yield from _scan_plain(plain, offsets, 0)
    yield Token(Kind.END, "", "", len(text), len(text))


def template_end(plain: str, start: int) -> int:
    """Find the end of the interpolated string at `start`, in a text without unicode escapes."""
    depth = 0
    for token in _scan_plain(plain, range(len(plain) + 1), start):
        depth += (token.key == TEMPLATE_START) - (token.key == TEMPLATE_END)
        if not depth:
            return token.end
    return len(plain)


def _scan_plain(plain: str, offsets: Sequence[int], position: int) -> Iterator[Token]:
    braces: list[str] = []  # For each open brace, the quote of the string that it interrupts.
    while match := _TOKEN.match(plain, position):
        group, value, key = match.lastgroup or "blank", match.group(), ""
        start, position = match.span()
        quote = ""
        if group == "blank":
            continue
        if group == "word":
            key = value.upper()
        elif group == "symbol":
            key = _ARROW_PARTS.get(value, value)
            if key == "{":
                braces.append("")
            elif key == "}" and braces:
                quote = braces.pop()
        elif group == "quoted":
            value = value[1:-1].replace("``", "`")
        elif group == "template":
            quote = value[1]
        if quote and (piece := _TEMPLATE_TEXT[quote].match(plain, position)):
            key = _TEMPLATE_KEYS.get((group == "template", bool(piece["brace"])), "")
            group, value, position = "template", value + piece.group(), piece.end()
            if piece["brace"]:
                braces.append(quote)
        yield Token(_KINDS[group], value, key, offsets[start], offsets[position])


def resolve_escapes(text: str) -> tuple[str, Sequence[int]]:
    r"""Replace each `\uXXXX`, and map positions in the result back to `text`.

    Neo4j does this before it looks for tokens, so an escape can spell a keyword, close a string
    or end a comment.
    """
    if "\\u" not in text:
        return text, range(len(text) + 1)
    pieces: list[str] = []
    offsets: list[int] = []
    position = 0
    for match in _ESCAPE.finditer(text):
        if units := bytes.fromhex("".join(match.groups(""))):
            pieces += text[position : match.start()], units.decode("utf-16-be", "replace")
            offsets += range(position, match.start() + 1)
            position = match.end()
    pieces.append(text[position:])
    offsets += range(position, len(text) + 1)
    return "".join(pieces), offsets


def index_at(tokens: Sequence[Token], position: int) -> int:
    """The index of the first token that starts at or after `position`."""
    return bisect_left(tokens, position, key=lambda token: token.start)


def tokens_in(tokens: Sequence[Token], span: Span) -> Sequence[Token]:
    return tokens[index_at(tokens, span.start) : index_at(tokens, span.end)]


class DottedName(NamedTuple):
    """A run such as `n`, `n.name` or `db.index.fulltext.queryNodes`."""

    name: str
    first: int
    """The index of its first token."""
    after: int
    """The index of the token that follows it."""


def dotted_names(tokens: Sequence[Token]) -> Iterator[DottedName]:
    """Yield each longest run of names joined by dots. `tokens` must close with END."""
    index = 0
    while index < len(tokens):
        first, index = index, index + 1
        if tokens[first].is_name:
            while tokens[index].key == "." and tokens[index + 1].is_name:
                index += 2
            yield DottedName(".".join(t.value for t in tokens[first:index:2]), first, index)
