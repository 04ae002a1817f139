"""A stretch of Cypher in a file, with the way back from its text to the file's."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import CLOSERS, OPENERS, Kind, Span, Token, scan

_SHELL_COMMAND = re.compile(
    r"(?m)^[ \t]*:(?:auto\b|params?\s*\{(?s:.*?)\}[ \t;]*\r?$"
    r"|(?:begin|clear|commit|config|exit|params?|rollback|source|use)\b[^\r\n]*)"
)
"""Matches a command of cypher-shell or Neo4j Browser."""
_OPENING_WORDS = words("CALL CREATE LOAD MATCH MERGE OPTIONAL RETURN UNWIND WITH")
_BLANK_LINE = re.compile(r"\n\s*\n")


@dataclass(frozen=True)
class Snippet:
    text: str
    starts: Sequence[int]
    ends: Sequence[int]
    """Where each character of the text starts and ends in the file. One may be an escape."""
    quote: str = ""
    """The quotation mark of the Python string that holds it, unless that is raw."""

    @classmethod
    def whole(cls, text: str) -> "Snippet":
        return cls(text, range(len(text)), range(1, len(text) + 1))

    def part(self, start: int, end: int) -> "Snippet":
        return Snippet(
            self.text[start:end], self.starts[start:end], self.ends[start:end], self.quote
        )

    def place(self, start: int, end: int) -> Span:
        """Return where a part of the text stands in the file."""
        if start < min(end, len(self.text)):
            return Span(self.starts[start], self.ends[min(end, len(self.text)) - 1])
        at = self.ends[min(start, len(self.text)) - 1] if start else self.starts[0]
        return Span(at, at)

    def in_file(self, change: Splice, line_end: str) -> Splice | None:
        """Restate a change as one to the file. Return None if it would take anything else along."""
        start, end, text = change
        if any(self.ends[at] != self.starts[at + 1] for at in range(start, end - 1)):
            return None
        if self.quote:
            text = text.replace("\\", "\\\\")
        if len(self.quote) == 1:
            text = text.replace(self.quote, f"\\{self.quote}").replace("\n", "\\n")
        return Splice(*self.place(start, end), re.sub(r"\r?\n", line_end, text))


def split_statements(script: Snippet, *, at_blank_lines: bool = False) -> Iterator[Snippet]:
    """Yield each statement, without its semicolon and the comments around it.

    In prose, examples often stand apart by a blank line alone. `at_blank_lines` parts those too.
    """
    text = _SHELL_COMMAND.sub(lambda command: " " * len(command[0]), script.text)
    script = replace(script, text=text)
    first: Token | None = None
    end, depth, has_returned = 0, 0, False
    for token in scan(text):
        is_end = token.key == ";" or token.kind is Kind.END
        is_next = at_blank_lines and has_returned and token.key in _OPENING_WORDS
        if first and (is_end or (is_next and _BLANK_LINE.search(text, end, token.start))):
            yield script.part(first.start, end)
            first, depth, has_returned = None, 0, False
        if not is_end:
            first, end = first or token, token.end
            depth += (token.key in OPENERS) - (token.key in CLOSERS)
            if token.key in ("RETURN", "UNION", "NEXT") and not depth:
                has_returned = token.key == "RETURN"
