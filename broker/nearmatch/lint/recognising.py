"""Tell Cypher from other text, where nothing says which a string or a fence holds."""

import re

from nearmatch.lint.scripts import split_statements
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
    rf"|(?i:CALL|CYPHER|EXPLAIN|LOAD|PROFILE|RETURN|UNWIND|USE|USING|WITH)\b(?s:.*?)\b{_CLAUSE})"
)
_LABEL_OR_ARROW = re.compile(rf"\(\s*[\w{HOLE}]*\s*:\s*[\w`{HOLE}]|\)\s*<?-[-\[]")
_ENDING = re.compile(r"\b(?:RETURN|FINISH|SET|DELETE|REMOVE|MERGE|CREATE|CALL|FOREACH)\b", re.I)
SIGN = re.compile(
    r"(?:MATCH|MERGE|CREATE|(?:match|merge|create)(?= ))\s*\(\w*(?::|\)\s*(?:<?-|RETURN|WHERE))"
    r"|\)<?-\[\w*:"
)
"""Matches what hardly any text has but Cypher."""


def statements_if_cypher(
    text: Snippet, *, is_part: bool = False, at_blank_lines: bool = True
) -> Found:
    """Yield the statements of a text that begins as one. More may surround one that `is_part`."""
    if not (opening := _OPENING.match(text.text)):
        if sign := SIGN.search(text.text):
            yield PassedOver(text.place(*sign.span()))
        return
    if not (
        opening["schema"]
        or _LABEL_OR_ARROW.search(text.text)
        or _ENDING.search(text.text, opening.end())
    ):
        return
    # "MATCH (n:Person)" is the beginning of a statement, and no statement that lacks its RETURN.
    if is_part or not _ENDING.search(text.text):
        text = _left_open(text, at_start=is_part)
    yield from statements(text, at_blank_lines=at_blank_lines)


def statements(script: Snippet, *, at_blank_lines: bool = True) -> Found:
    """Yield the statements of a text that is known to be Cypher."""
    for statement in split_statements(with_placeholders(script), at_blank_lines=at_blank_lines):
        if statement.text.strip(f"{HOLE} \t\r\n"):
            yield with_stand_ins(statement)


def _left_open(text: Snippet, *, at_start: bool) -> Snippet:
    end = len(text.text)
    before = Piece(f"{HOLE} " if at_start else "", 0, 0, is_copy=False)
    return Snippet(text, [before, text.piece(0, end), Piece(f"\n{HOLE}", end, end, is_copy=False)])
