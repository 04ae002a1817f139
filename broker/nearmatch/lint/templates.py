"""Find the placeholders in a text, which some program will fill in. Each becomes a hole."""

import re
from collections.abc import Collection

from nearmatch.cypher.splices import Splice
from nearmatch.lint.snippets import HOLE, Escape, Snippet

_NEVER_CYPHER = re.compile(
    r"""\$\{[^{}\n]*\}                          # the shell's, and those of migration tools
    | \{\{\ *[\w.]+(?:\ *\|[^{}\n]*)?\ *\}\}    # Jinja's and Go's
    | (?:\?|(?<![\w(\[]):)?\#\{[^{}\n]*\}       # Spring's
    | (?<=[\s:=(,])\?(?![^\s,)}])                # JDBC's
    | \.\.\. | … | (?<!\w)<\w[\w-]*>             # an illustration's
    """,
    re.X,
)
_MAY_HAVE_A_PLACEHOLDER = re.compile(r"\$\{|\{\{|#\{|\?|\.\.\.|…|<\w")
"""Matches within each of those, and is many times quicker to look for."""
_PERCENT = r"%(?:\(\w+\)|\d+\$|\[\d+\])?[-+#]?\d*(?:\.\d+)?[dfgqrstv]"
_FIELD = r"\{(?:\w[\w.\[\]]*)?(?:![rs])?(?::[,.\d]*[dfDFN]\d?)?\}"
_SIGNS_OF_PERCENT, _SIGNS_OF_FIELDS = re.compile(rf"{_PERCENT}\b"), re.compile(_FIELD)
_IN_PERCENT, _IN_FIELDS = re.compile(rf"%%|%n|{_PERCENT}"), re.compile(r"\{\{|\}\}|" + _FIELD)
_MEANINGS = {"%%": "%", "%n": "\n", "{{": "{", "}}": "}"}


def with_placeholders(text: Snippet, others: Collection[str] = ()) -> Snippet:
    """Make a hole of each placeholder that cannot be Cypher, and of each of the `others`."""
    if others:
        text = _with_holes(text, re.compile("|".join(map(re.escape, others))))
    return _with_holes(text, _NEVER_CYPHER) if _MAY_HAVE_A_PLACEHOLDER.search(text.text) else text


def as_format(string: Snippet, *, is_formatted: bool, is_run: bool) -> Snippet:
    """Read a string as a format such as `%s` or `{0}`, unless it shows itself to be none.

    `{name}` is also a parameter of older Cypher, which it is taken for in a string that `is_run`.
    """
    text = string.text
    if _SIGNS_OF_PERCENT.search(text) or (is_formatted and re.search(_PERCENT, text)):
        return _with_holes(string, _IN_PERCENT, lambda new: new.replace("%", "%%"))
    # A string that is run with nothing to fill in has rather lost its `f`.
    has_fields = not is_run or _SIGNS_OF_FIELDS.search(text.replace("{{", "").replace("}}", "}"))
    if (has_fields and re.search(r"\{\{[^{}]*[:{(]", text)) or (is_formatted and "{{" in text):
        return _with_holes(string, _IN_FIELDS, _double_braces)
    if (is_formatted or not is_run) and not re.search(r"\{\{|[$#]\{", text):
        return _with_holes(
            string, _SIGNS_OF_FIELDS, _double_braces if is_formatted else _without_braces
        )
    return string


def _with_holes(text: Snippet, pattern: re.Pattern[str], escape: Escape = str) -> Snippet:
    found = pattern.finditer(text.text)
    return text.meaning(
        [Splice(*each.span(), _MEANINGS.get(each[0], HOLE)) for each in found], escape
    )


def _double_braces(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _without_braces(text: str) -> str | None:
    """Whether a brace must be doubled is not known in a string that only may be a format."""
    return None if "{" in text or "}" in text else text
