"""Turn a pattern with SQL's wildcards into a test in Cypher."""

import re

from nearmatch.cypher.quoting import quote_string

_OPERATORS = {
    (False, False): "=",
    (False, True): "STARTS WITH",
    (True, False): "ENDS WITH",
    (True, True): "CONTAINS",
}
"""By whether the pattern begins with `%`, and whether it ends with one."""
_WILDCARDS = {"%": ".*", "_": "."}
_UNQUOTED = {r"\E": r"\\E", **_WILDCARDS}
"""What must stand outside `\\Q…\\E`, between which a regular expression is plain text."""


def wildcard_test(subject: str, pattern: str, *, ignores_case: bool = False) -> str:
    """Return the test that LIKE makes: `%` is any text, `_` any character, and `\\` escapes."""
    pieces = re.findall(r"(?s)\\.|.", pattern.lower() if ignores_case else pattern)
    subject = f"toLower({subject})" if ignores_case else subject
    is_open = pieces[:1] == ["%"], pieces[1:][-1:] == ["%"]
    inner = pieces[is_open[0] : len(pieces) - is_open[1]]
    if _WILDCARDS.keys().isdisjoint(inner):
        return f"{subject} {_OPERATORS[is_open]} {quote_string(''.join(p[-1] for p in inner))}"
    regex = "".join(_WILDCARDS.get(p) or re.sub(r"[^\w ]", r"\\\g<0>", p[-1]) for p in pieces)
    return f"{subject} =~ {quote_string('(?s)' + regex)}"


def computed_wildcard_test(subject: str, pattern: str) -> str:
    """Return the test for a pattern that is an expression, such as a parameter. Nothing escapes."""
    for old, regex in _UNQUOTED.items():
        new = rf"\E{regex}\Q"
        pattern = f"replace({pattern}, {quote_string(old)}, {quote_string(new)})"
    return rf"{subject} =~ '(?s)\\Q' + {pattern} + '\\E'"
