"""Find the Cypher in Python: the plain string constants that are whole statements."""

import ast
import re
import warnings
from collections.abc import Iterator
from itertools import accumulate

from nearmatch.config.text_files import lines_with_ends
from nearmatch.lint.snippets import Snippet, split_statements

_OPENING = re.compile(
    r"(?:\s|//[^\n]*\n)*+(?:(?i:(?:OPTIONAL\s+)?MATCH|MERGE|CREATE)\s*(?:\w+\s*=\s*\w*\s*)?\("
    r"|(?:CALL|CYPHER|EXPLAIN|LOAD|PROFILE|UNWIND|WITH)\s(?s:.*?)\b(?:MATCH|MERGE|CREATE)\s*\()"
)
_ENDING = re.compile(r"(?is)[)\]].*\b(?:RETURN|SET|DELETE|REMOVE)\s+\S|\b(?:MERGE|CREATE)\s*\(\w*:")
_PLACEHOLDER = re.compile(r"\{\{|%(?:\(\w+\))?[sdr]\b(?![%'\"])|[:.]\{\w*\}|\$\{|\.\.\.|…")
"""Matches what shows a template or an illustration."""
_LITERAL = re.compile(
    r"""#[^\r\n]*|(?P<raw>[rR])?(?P<quote>'{3}|"{3}|'|")(?P<body>(?:\\.|[^\\])*?)(?P=quote)""", re.S
)
_CHARACTER = re.compile(
    r"\\(?:\r\n|x\w{2}|u\w{4}|U\w{8}|N\{[^}]*\}|[0-7]{1,3}|[\r\n\\'\"abfnrtv])|\r\n|.", re.S
)
_RAW_CHARACTER = re.compile(r"\r\n|.", re.S)
_FILLERS = ("format", "format_map", "join", "replace")


def statements_in_python(text: str) -> Iterator[Snippet]:
    """Raise SyntaxError if the text is not Python."""
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(text)
    lines = lines_with_ends(text)
    line_starts = list(accumulate(map(len, lines), initial=0))

    def offset(line: int | None, column: int | None) -> int:
        """Python counts columns in bytes of UTF-8."""
        assert line
        return line_starts[line - 1] + len(lines[line - 1].encode()[:column].decode())

    for node, value in _whole_constants(tree):
        if _OPENING.match(value) and _ENDING.search(value) and not _PLACEHOLDER.search(value):
            start = offset(node.lineno, node.col_offset)
            end = offset(node.end_lineno, node.end_col_offset)
            yield from split_statements(_snippet(text, start, end, value))


def _whole_constants(tree: ast.AST) -> list[tuple[ast.Constant, str]]:
    """Return the strings in order, without docstrings and those from which others are built."""
    parts = {part for node in ast.walk(tree) for part in _parts_of(node)}
    names = {ast.unparse(part) for part in parts if isinstance(part, ast.Name | ast.Attribute)}
    for node in ast.walk(tree):
        match node:
            case ast.Assign([target, *_], value) | ast.AnnAssign(target, _, ast.expr() as value):
                parts.update([value] if ast.unparse(target) in names else [])
    found = (
        (node, node.value)
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in parts
    )
    return sorted(found, key=lambda pair: (pair[0].lineno, pair[0].col_offset))


def _parts_of(node: ast.AST) -> list[ast.expr]:
    match node:
        case ast.BinOp(left, _, right) | ast.AugAssign(left, _, right):
            return [left, right]
        case ast.JoinedStr(values):
            return values
        case ast.Call(ast.Attribute(_, "join"), [ast.List(items) | ast.Tuple(items)]):
            return items
        case ast.Attribute(value, method) if method in _FILLERS:
            return [value]
        case ast.Expr(value) | ast.FormattedValue(value):
            return [value]
    return []


def _snippet(text: str, start: int, end: int, value: str) -> Snippet:
    """Place each character of a constant, which may be written as several strings in a row."""
    spans: list[tuple[int, int]] = []
    quote = ""
    for literal in _LITERAL.finditer(text, start, end):
        if literal["quote"]:
            quote = "" if literal["raw"] else literal["quote"]
            pattern = _RAW_CHARACTER if literal["raw"] else _CHARACTER
            characters = pattern.finditer(text, *literal.span("body"))
            spans += (c.span() for c in characters if c[0][:2] not in ("\\\n", "\\\r"))
    return Snippet(value, [span[0] for span in spans], [span[1] for span in spans], quote)
