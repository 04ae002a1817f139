"""The programming languages that are read: each one's grammar, and the forms of its strings."""

import re
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import tree_sitter

from nearmatch.lint.literals import Form


@dataclass(frozen=True, eq=False)
class Language:
    grammar: str
    """The package that has the grammar, and the function that returns it."""
    strings: frozenset[str]
    """The grammar's names for string literals."""
    forms: tuple[Form, ...]
    """A literal has the first form that fits its start."""

    def parse(self, text: str) -> tree_sitter.Node:
        """Parse a text in which each character is one byte, so that the offsets are the text's."""
        plain = re.sub(r"\r(?!\n)", "\n", re.sub(r"[^\0-\x7f]", "x", text)).encode()
        return tree_sitter.Parser(self._grammar).parse(plain).root_node

    @cached_property
    def _grammar(self) -> tree_sitter.Language:
        package, _, function = self.grammar.partition(".")
        return tree_sitter.Language(getattr(import_module(package), function)())


def _language(grammar: str, strings: str, *forms: Form) -> Language:
    return Language(grammar, frozenset(strings.split()), forms)


_BRACES = {"{": "{{", "}": "}}"}
_PYTHON_QUOTE = "('''|\"\"\"|'|\")"
_JAVASCRIPT_FORMS = (
    Form(r"(?<=String\.raw)(`)", has_escapes=False),
    Form("(`)", spellings={"${": r"\${"}),
    Form("(['\"])"),
)
_KOTLIN_NAME = r"\$[^\W\d]\w*"

PYTHON = _language(
    "tree_sitter_python.language",
    "string",
    Form(f"(?i:[ft]r|r[ft]){_PYTHON_QUOTE}", has_escapes=False, spellings=_BRACES),
    Form(f"[fFtT]{_PYTHON_QUOTE}", keeps_stray_backslash=True, spellings=_BRACES),
    Form(f"[rR]{_PYTHON_QUOTE}", has_escapes=False),
    Form(f"[uU]?{_PYTHON_QUOTE}", keeps_stray_backslash=True),
)
JAVASCRIPT, TYPESCRIPT, TSX = (
    _language(grammar, "string template_string", *_JAVASCRIPT_FORMS)
    for grammar in (
        "tree_sitter_javascript.language",
        "tree_sitter_typescript.language_typescript",
        "tree_sitter_typescript.language_tsx",
    )
)
JAVA = _language(
    "tree_sitter_java.language", "string_literal", Form('("""|")', also_reads={r"\s": " "})
)
KOTLIN = _language(
    "tree_sitter_kotlin.language",
    "string_literal multiline_string_literal",
    Form(r'(?<=\$\$)(""")', has_escapes=False, hole=r"\$\$(?:\w+|\{[^}]*\})", interpolates=False),
    Form(
        '(""")',
        has_escapes=False,
        hole=_KOTLIN_NAME,
        spellings={"$": "${'$'}"},
        also_reads={'${"$"}': "$"},
    ),
    Form('(")', hole=_KOTLIN_NAME, spellings={"$": r"\$"}, also_reads={"${'$'}": "$"}),
)
GO = _language(
    "tree_sitter_go.language",
    "interpreted_string_literal raw_string_literal",
    Form("(`)", has_escapes=False, spellings={"`": '` + "`" + `'}),
    Form('(")'),
)
C_SHARP = _language(
    "tree_sitter_c_sharp.language",
    "string_literal verbatim_string_literal raw_string_literal interpolated_string_expression",
    Form(r'\$*("{3,})', has_escapes=False),
    Form(r'(?:\$@|@\$)(")', has_escapes=False, spellings={'"': '""', **_BRACES}),
    Form(r'@(")', has_escapes=False, spellings={'"': '""'}),
    Form(r'\$(")', spellings=_BRACES),
    Form('(")'),
)
JSON = _language("tree_sitter_json.language", "string", Form('(")'))

BY_SUFFIX = {
    ".py": PYTHON,
    **dict.fromkeys((".js", ".mjs", ".cjs", ".jsx"), JAVASCRIPT),
    **dict.fromkeys((".ts", ".mts", ".cts"), TYPESCRIPT),
    ".tsx": TSX,
    ".java": JAVA,
    **dict.fromkeys((".kt", ".kts"), KOTLIN),
    ".go": GO,
    ".cs": C_SHARP,
}
BY_NAME = {
    **{suffix[1:]: language for suffix, language in BY_SUFFIX.items()},
    "python": PYTHON,
    "javascript": JAVASCRIPT,
    "typescript": TYPESCRIPT,
    "kotlin": KOTLIN,
    "csharp": C_SHARP,
    "c#": C_SHARP,
}
"""As a code block or a notebook's kernel names them, in lower case."""
