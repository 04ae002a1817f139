"""Translate between offsets in a file and an editor's positions.

pygls's own translation also ends a line at a form feed or U+2028, which editors do not.
"""

from dataclasses import dataclass

from lsprotocol import types

from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.lint.documents import Document

_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
"""The codec of each position encoding, and the bytes in one of its units."""


@dataclass(frozen=True)
class Positions:
    document: Document
    encoding: str

    def offset(self, position: types.Position) -> int:
        """A position past the end of its line, or of the file, stands for that end."""
        if position.line >= len(self.document.lines):
            return len(self.document.text)
        offset, left = self.document.line_starts[position.line], position.character
        for character in self.document.lines[position.line].rstrip("\r\n"):
            if (left := left - self._units(character)) < 0:
                break
            offset += 1
        return offset

    def span(self, within: types.Range) -> Span:
        return Span(self.offset(within.start), self.offset(within.end))

    def range(self, span: Span) -> types.Range:
        return types.Range(self._position(span.start), self._position(span.end))

    def edit(self, splice: Splice) -> types.TextEdit:
        return types.TextEdit(self.range(splice.span), splice.text)

    def _position(self, offset: int) -> types.Position:
        line, column = self.document.position(offset)
        before = self.document.lines[line - 1][: column - 1]
        if before.endswith("\n"):  # The empty line at the end of a file.
            return types.Position(line, 0)
        return types.Position(line - 1, self._units(before))

    def _units(self, text: str) -> int:
        codec, size = _UNITS[self.encoding]
        return len(text.encode(codec, "surrogatepass")) // size
