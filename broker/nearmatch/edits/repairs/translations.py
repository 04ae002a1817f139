"""The foreign forms that have one meaning, and whose Cypher has that meaning for every value."""

from enum import Enum, auto


class Translation(Enum):
    """A repair may name one as its proof. tests/repairs/test_translations.py tests each.

    A form is translated, and its operands are not: values compare and add up as Cypher's do.
    """

    NOT_EQUAL = auto()
    """SQL's `a != b` is `a <> b`."""
    EQUAL = auto()
    """SQL's `a == b` is `a = b`."""
    NOT_IN = auto()
    """SQL's `a NOT IN b` is `NOT a IN b`."""
    VALUE_LIST = auto()
    """SQL's `a IN (1, 2)` is `a IN [1, 2]`."""
    BETWEEN = auto()
    """SQL's `a BETWEEN 1 AND 5` is `a >= 1 AND a <= 5`."""
    NOT_BETWEEN = auto()
    """SQL's `a NOT BETWEEN 1 AND 5` is `NOT a BETWEEN 1 AND 5`."""
    TRUTH_TEST = auto()
    """SQL's `(a > b) IS TRUE` is `coalesce((a > b) = TRUE, false)`, and so on for its kin."""
    IF_NULL = auto()
    """SQL's `ifnull(a, b)` and `nvl(a, b)` are `coalesce(a, b)`."""
    IF = auto()
    """SQL's `if(a > b, c, d)` and `iif(a > b, c, d)` are `CASE WHEN a > b THEN c ELSE d END`."""
    AFFIX_TEST = auto()
    """SQL's `starts_with(a, b)` is `a STARTS WITH b`, and `ends_with` is `ENDS WITH`."""
    GROUP_BY = auto()
    """SQL's GROUP BY and HAVING are a WITH and its WHERE, if only keys and aggregates are read."""
    OFFSET = auto()
    """SQL's `LIMIT 5 OFFSET 2` is `SKIP 2 LIMIT 5`."""

    LENGTH = auto()
    """Older Cypher's `length` of a text or a list is `size`."""
    RENAMED_FUNCTION = auto()
    """Older Cypher's `toInt`, `rels` and `distance` have only changed their names."""
    KEY_EXISTS = auto()
    """Older Cypher's `exists(n.key)` is `n.key IS NOT NULL`, unless `n` is null."""
    PATTERN_SIZE = auto()
    """Older Cypher's `size((n)-->())` is `COUNT { (n)-->() }`, unless `n` is null."""
    PARAMETER = auto()
    """Older Cypher's `{name}` is `$name`."""
    TYPE_CHOICE = auto()
    """Older Cypher's `[r:A|:B]` is `[r:A|B]`."""
    COMPREHENSION = auto()
    """Older Cypher's `filter(x IN …)` and `extract(x IN …)` are `[x IN …]`."""

    KEYWORD = auto()
    """A word that is one slip from a keyword, where no name can stand, is that keyword."""
