"""Keep text from a graph or a query from acting on the terminal."""

import re

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str, *, keep: str = "") -> str:
    """Return the text with its control characters escaped, except those in `keep`."""
    return _CONTROLS.sub(lambda m: m[0] if m[0] in keep else ascii(m[0])[1:-1], text)


def indented_cypher(text: str) -> str:
    """Return a query with its line breaks kept, since those end its comments."""
    return printable(text.replace("\r\n", "\n"), keep="\n\t").replace("\n", "\n  ")
