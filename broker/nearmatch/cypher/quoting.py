"""Write names and strings into Cypher so that they stay data, and read strings back."""

import re

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\\": "\\", "'": "'", '"': '"'}
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")

# Bare, each of these would be read as a literal or an operator where a variable is meant.
_RESERVED = frozenset(
    {"CASE", "DISTINCT", "FALSE", "INF", "INFINITY", "NAN", "NOT", "NULL", "TRUE"}
)


def quote_name(name: str) -> str:
    """Spell a label, type, key or variable, in backticks if it needs them."""
    if _PLAIN.fullmatch(name) and name.upper() not in _RESERVED:
        return name
    # Neo4j resolves \uXXXX even between backticks, once: an escaped backslash starts no escape.
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def quote_string(text: str, mark: str = "'") -> str:
    """Spell a string between two of `mark`. A doubled backslash starts no unicode escape."""
    escaped = text.replace("\\", "\\\\").replace(mark, "\\" + mark)
    return mark + _CONTROL.sub(lambda control: f"\\u{ord(control[0]):04X}", escaped) + mark


def unquote_string(literal: str) -> str:
    """Return the text of a string token. An unknown escape stays as it is, as it does in Neo4j."""
    return re.sub(r"(?s)\\(.)", lambda found: _ESCAPES.get(found[1], found[0]), literal[1:-1])
