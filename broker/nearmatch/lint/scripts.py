"""Split a script into its statements. It is not parsed, since it may be of any size."""

import re
from collections.abc import Iterator

from nearmatch.cypher.splices import Splice
from nearmatch.lint.snippets import Snippet

_SHELL_COMMAND = re.compile(
    r"(?m)^[ \t]*:(?:auto\b|params?\s*\{(?s:.*?)\}[ \t;]*\r?$"
    r"|(?:begin|clear|commit|config|exit|params?|rollback|source|use)\b[^\r\n]*)"
)
"""Matches a command of cypher-shell or Neo4j Browser."""
_COMMENT = r"//[^\r\n]*+|/\*.*?(?:\*/|\Z)"
_QUOTED = r"""'(?:[^'\\]++|\\.)*+'?|"(?:[^"\\]++|\\.)*+"?|`[^`]*+`?"""
_SPACE = re.compile(rf"(?:[\s\ufeff]++|{_COMMENT})*+", re.S)
"""A byte-order mark is left where files have been joined, or an editor passes it on."""
_TO_SEMICOLON = re.compile(
    rf"""(?:{_SPACE.pattern}(?:[^\s;'"`/]++(?:\ [^\s;'"`/]++)*+|{_QUOTED}|/))*+""", re.S
)
"""Matches up to the end of the last token before a semicolon."""
PARAGRAPHS = re.compile(r"(?:\r\n|\n|\r(?!\n))[ \t]*+(?:[\r\n]|(?=//))")
"""Matches a blank line, or the start of a line of comment."""
LINES = re.compile(r"[\r\n]")
_COMMAND = r"(?:CREATE|DROP)\s+(?:\w+\s+)?(?:INDEX|CONSTRAINT)|SHOW"
_LANDMARK = re.compile(
    rf"""{_COMMENT}|{_QUOTED}|(?P<brace>[{{}}])|(?<![\w.:$])(?:
      (?P<command>{_COMMAND})
    | (?P<write>CREATE|MERGE|SET|DELETE|REMOVE)
    | (?P<result>RETURN)
    | (?P<read>CALL|LOAD|MATCH|OPTIONAL|UNWIND)
    | (?P<link>WITH|UNION|NEXT)
    | (?P<mode>CYPHER|EXPLAIN|PROFILE)
    )(?![\w.:])""",
    re.S | re.I | re.X,
)
_CANNOT_FOLLOW = {
    "result": {"command", "write", "result", "read", "WITH", "mode"},
    "command": {"command", "write", "read", "WITH", "mode"},
    "write": {"command", "read", "mode"},
}
"""By the kind of a statement's last clause, the clauses that must begin another statement."""


def split_statements(script: Snippet, breaks: re.Pattern[str] | None) -> Iterator[Snippet]:
    """Yield each statement, without its semicolon and the comments around it.

    The `breaks` part two statements as well, where the second cannot continue the first.
    """
    commands = _SHELL_COMMAND.finditer(script.text)
    script = script.meaning([Splice(*each.span(), " ") for each in commands])
    text, position = script.text, 0
    while (start := _skip(_SPACE, text, position, len(text))) < len(text):
        end = _skip(_TO_SEMICOLON, text, start, len(text))
        position = _skip(_SPACE, text, end, len(text)) + 1
        if breaks and breaks.search(text, start, end):
            for following in _starts_after(breaks, text, start, end):
                yield script.part(start, _skip(_TO_SEMICOLON, text, start, following))
                start = following
        if start < end:
            yield script.part(start, end)


def _skip(pattern: re.Pattern[str], text: str, start: int, end: int) -> int:
    found = pattern.match(text, start, end)
    return found.end() if found else start


def _starts_after(breaks: re.Pattern[str], text: str, start: int, end: int) -> Iterator[int]:
    paragraphs, position = set(), start
    while found := breaks.search(text, position, end):
        paragraphs.add(position := _skip(_SPACE, text, found.end(), end))
    # Where semicolons are used, a read after a write is rather a forgotten WITH, or Cypher 25.
    has_semicolon = text.startswith(";", _skip(_SPACE, text, end, len(text)))
    depth, last = 0, ""
    for landmark in _LANDMARK.finditer(text, start, end):
        if (kind := landmark.lastgroup) == "brace":
            depth += 1 if landmark[0] == "{" else -1
        elif kind and not depth:
            word = landmark[0].upper()
            is_apart = not _CANNOT_FOLLOW.get(last, set()).isdisjoint((kind, word))
            if landmark.start() in paragraphs and is_apart:
                if not (has_semicolon and (last, kind) == ("write", "read")):
                    yield landmark.start()
            elif word in ("WITH", "MATCH") and _is_within_a_clause(text, landmark.start()):
                continue
            last = kind


def _is_within_a_clause(text: str, start: int) -> bool:
    return text[max(start - 20, 0) : start].rstrip().upper().endswith(("STARTS", "ENDS", " ON"))
