"""Refuse a file that is too large to parse, before it is parsed."""

from nearmatch.lint.recognising import SIGN
from nearmatch.lint.snippets import Snippet
from nearmatch.runtime.errors import TooLargeError

MAX_CHARACTERS = 2_000_000
"""Of a program or a page. A parser's tree takes about fifty times as many bytes."""


def check_size(source: Snippet) -> bool:
    """Return whether a text may be parsed. Raise TooLargeError if it may not, and has Cypher."""
    if len(source.text) > MAX_CHARACTERS and SIGN.search(source.text):
        raise TooLargeError(
            f"It has {len(source.text):,} characters, and the limit is {MAX_CHARACTERS:,}."
        )
    return len(source.text) <= MAX_CHARACTERS
