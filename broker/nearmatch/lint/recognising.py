"""Tell Cypher from other text, where nothing says which a string or a fence holds."""

import re
from functools import lru_cache
from itertools import islice
from typing import Literal

from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.input.limits import MAX_CHARACTERS
from nearmatch.cypher.parser.keywords import OTHER_CLAUSES
from nearmatch.cypher.tokens import Kind, scan
from nearmatch.lint.scripts import LINES, PARAGRAPHS, split_statements
from nearmatch.lint.snippets import HOLE, Found, PassedOver, Piece, Snippet
from nearmatch.lint.stand_ins import with_stand_ins
from nearmatch.lint.templates import with_placeholders

_NODE = rf"\(\s*(?:[\w{HOLE}]*|`[^`\n]*`)\s*(?:[:){{${HOLE}]|(?i:WHERE)\b)"
_CLAUSE = (
    rf"(?i:MATCH|MERGE|CREATE)\s*(?:\w+\s*=\s*)?(?:(?:[A-Z\d]+\s+){{1,3}}|\w*\s*\(\s*)?{_NODE}"
)
_SCHEMA = (
    r"(?i:(?:CREATE|DROP)\s+(?:\w+\s+)?(?:INDEX|CONSTRAINT)\b[^(;]{0,200}?\b(?:FOR|ON))"
    rf"\s*(?::|{_NODE})"
)
_OPENING = re.compile(
    rf"(?:[\s{HOLE}]|//[^\n]*\n|/\*(?s:.*?)\*/)*+(?:(?i:OPTIONAL\s+)?{_CLAUSE}|(?P<schema>{_SCHEMA})"
    r"|(?:[A-Z]{4,6} \(|MATCH )\w*:\w(?=(?s:.*)RETURN)"  # Its MATCH or its bracket is mistyped.
    rf"|(?i:CALL|CYPHER|EXPLAIN|LOAD|PROFILE|RETURN|UNWIND|USE|USING|WITH)\b(?s:.*?)\b{_CLAUSE})"
)
_LABEL_OR_ARROW = re.compile(rf"\(\s*[\w{HOLE}]*\s*:\s*[\w`{HOLE}]|\)\s*<?-[-\[]")
_ENDING = re.compile(r"RETURN|(?i:\b(?:RETURN|FINISH|SET|DELETE|REMOVE|MERGE|CREATE|CALL)\b)")
_WORDS_IN_A_ROW = re.compile(r"[a-z]\w* [a-z]+,? [a-z]")
_WORDS_OF_PROSE = 4
_MAX_REMEMBERED = 2000
_KEYWORDS = KEYWORDS | OTHER_CLAUSES | {"CONSTRAINT", "CSV", "HEADERS", "REQUIRE"}
_TABLE = re.compile(r"(?m)^\s*[+╒┌][-═─]{3}")
SIGN = re.compile(
    r"(?:MATCH|MERGE|CREATE|(?:match|merge|create)(?= ))\s*\(\w*(?::|\)\s*(?:<?-|RETURN|WHERE))"
    r"|\)<?-\[\w*:"
)
"""Matches what hardly any text has but Cypher."""


def statements_if_cypher(
    text: Snippet, breaks: re.Pattern[str] | None, *, is_part: bool = False
) -> Found:
    """Yield the statements of a text that begins as one. More may surround one that `is_part`."""
    is_short = len(text.text) <= _MAX_REMEMBERED
    match (_remembered_form if is_short else _form_of)(text.text):
        case "other":
            yield from islice(signs_of_cypher(text), 1)
        case "whole" if not is_part:
            yield from statements(text, breaks)
        case "whole" | "beginning":
            yield from statements(_left_open(text, f"{HOLE} " if is_part else ""), breaks)


def _form_of(text: str) -> Literal["whole", "beginning", "doubtful", "other"]:
    """`MATCH (n:Person)` is a beginning, and no statement that lacks its RETURN."""
    opening = _OPENING.match(text)
    if not opening or _has_prose(text):
        return "other"
    if not (
        opening["schema"] or _LABEL_OR_ARROW.search(text) or _ENDING.search(text, opening.end())
    ):
        return "doubtful"
    return "whole" if opening["schema"] or _ENDING.search(text) else "beginning"


_remembered_form = lru_cache(maxsize=4096)(_form_of)
"""An editor has a file read again at each keystroke."""


def statements(script: Snippet, breaks: re.Pattern[str] | None = PARAGRAPHS) -> Found:
    """Yield the statements of a text that is known to be Cypher."""
    for statement in split_statements(with_placeholders(script), breaks):
        if statement.text.strip(f"{HOLE} \t\r\n"):
            yield with_stand_ins(statement)


def examples(block: Snippet) -> Found:
    """The same for a page, where each line may begin an example, and one may be a bare pattern."""
    is_pattern = block.text.lstrip().startswith("(")
    return statements(_left_open(block, "MATCH ") if is_pattern else block, LINES)


def signs_of_cypher(text: Snippet) -> Found:
    """Pass over each line that looks as if it has Cypher."""
    for sign in re.finditer(f"({SIGN.pattern}).*", text.text):
        yield PassedOver(text.place(*sign.span(1)))


def _has_prose(text: str) -> bool:
    """Whether it goes on with a table of results, or with a run of words that are no keywords."""
    if _TABLE.search(text):
        return True
    run = 0
    for token in scan(text[:MAX_CHARACTERS]) if _WORDS_IN_A_ROW.search(text) else ():
        is_word = token.kind is Kind.WORD and token.key not in _KEYWORDS
        if (run := run + 1 if is_word else 0) == _WORDS_OF_PROSE:
            return True
    return False


def _left_open(text: Snippet, before: str) -> Snippet:
    """Return a text with something before it, and a hole after it."""
    end = len(text.text)
    first, last = Piece(before, 0, 0, is_copy=False), Piece(f"\n{HOLE}", end, end, is_copy=False)
    return Snippet(text, [first, text.piece(0, end), last])
