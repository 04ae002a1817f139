"""Read a string literal of any language, given its form, and write new text into it."""

import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial

from tree_sitter import Node

from nearmatch.cypher.splices import Splice
from nearmatch.lint.snippets import HOLE, Piece, Snippet

INTERPOLATIONS = frozenset({"interpolation", "template_substitution"})
"""The grammars' names for an expression within a string."""
_ESCAPE = (
    r"(?P<pair>(?i:\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}))"
    r"|\\(?P<hex>u\{[\da-fA-F]{1,6}\}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[\da-fA-F]{2})"
    r"|\\(?P<octal>[0-7]{1,3})|\\N\{(?P<name>[^}]*)\}|\\(?P<other>\r\n|(?s:.))"
)
_ESCAPED = dict(zip("abfnrtv\\'\"", "\a\b\f\n\r\t\v\\'\"", strict=True))
_CONTINUATIONS = dict.fromkeys(("\n", "\r", "\r\n"), "")


@dataclass(frozen=True, eq=False)
class Form:
    """One way to write a string."""

    opening: str
    """A pattern for its start, with a group for the quotation mark that also ends it."""
    _: KW_ONLY
    has_escapes: bool = True
    """Whether a backslash begins an escape."""
    keeps_stray_backslash: bool = False
    """Whether `\\d` means just that, and not `d`."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """Texts that must be written in a way of their own, each with that way."""
    also_reads: Mapping[str, str] = field(default_factory=dict)
    """Further spellings, each with what it means."""
    hole: str = "(?!)"
    """A pattern for the interpolations that the grammar misses."""
    interpolates: bool = True
    """False if the grammar sees interpolations that are none."""

    def meanings(self, text: str, start: int, end: int) -> Iterator[Splice]:
        for found in self._special.finditer(text, start, end):
            yield Splice(*found.span(), self._meaning(found))

    def meaning_of_interpolation(self, written: str) -> str:
        return self._meanings.get(written, HOLE)

    def spell(self, quote: str, text: str) -> str:
        spellings = dict(self.spellings)
        if self.has_escapes:
            spellings["\\"] = "\\\\"
            if len(quote) == 1:
                spellings |= {quote: f"\\{quote}"} | ({} if quote == "`" else {"\n": r"\n"})
        special = "|".join(map(re.escape, spellings)) or "(?!)"
        return re.sub(special, lambda found: spellings[found[0]], text)

    @cached_property
    def start(self) -> re.Pattern[str]:
        return re.compile(self.opening)

    @cached_property
    def _meanings(self) -> Mapping[str, str]:
        return {**{written: text for text, written in self.spellings.items()}, **self.also_reads}

    @cached_property
    def _special(self) -> re.Pattern[str]:
        escapes = [_ESCAPE] if self.has_escapes else []
        return re.compile("|".join([*map(re.escape, self._meanings), self.hole, *escapes]))

    def _meaning(self, found: re.Match[str]) -> str:
        if not (kind := found.lastgroup):
            return self._meanings.get(found[0], HOLE)
        match kind, found[kind]:
            case "pair", units:
                return bytes.fromhex(units[2:6] + units[8:]).decode("utf-16-be")
            case "hex", digits:
                code = int(digits[1:].strip("{}"), 16)
                return "\ufffd" if 0xD800 <= code < 0xE000 or code > sys.maxunicode else chr(code)
            case "octal", digits:
                return chr(int(digits, 8))
            case "name", name:
                try:
                    return unicodedata.lookup(name)
                except KeyError:
                    return found[0]
            case _, other:
                stray = found[0] if self.keeps_stray_backslash else other
                return _ESCAPED.get(other, _CONTINUATIONS.get(other, stray))


def read_literal(source: Snippet, literal: Node, forms: Sequence[Form]) -> list[Piece] | None:
    """Return the pieces of a literal's value, or None if it has none of the forms."""
    text = source.text
    for form in forms:
        if opening := form.start.match(text, literal.start_byte, literal.end_byte):
            break
    else:
        return None
    start, end = opening.end(), max(literal.end_byte - len(opening[1]), opening.end())
    meanings, position = list[Splice](), start
    for child in literal.named_children if form.interpolates else ():
        if child.type in INTERPOLATIONS:
            first, last = child.byte_range
            meanings += form.meanings(text, position, first)
            meanings.append(Splice(first, last, form.meaning_of_interpolation(text[first:last])))
            position = last
    meanings += form.meanings(text, position, end)
    return list(source.pieces(start, end, meanings, partial(form.spell, opening[1])))
