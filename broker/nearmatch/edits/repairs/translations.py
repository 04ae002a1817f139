"""The foreign forms that have one meaning, and whose Cypher has that meaning for every value."""

from enum import Enum, auto


class Translation(Enum):
    """A repair may name one as its proof. tests/repairs/test_translations.py tests each."""

    NOT_EQUAL = auto()
    """SQL's `a != b` is `a <> b`."""
