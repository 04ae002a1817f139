"""The three proofs that a change keeps a query's meaning. `assessment/proofs.py` verifies them.

What today's data lacks is no proof: a right query may have no answer.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Column
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.cypher.expressions import KeySelector, Variable
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Item, Query, Unwind
from nearmatch.schema.summary import SchemaName


class Translation(Enum):
    """A foreign form that has one meaning, and whose Cypher has that meaning for every value.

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


class Respelling(NamedTuple):
    """A label, type or key is replaced by another."""

    written: SchemaName
    stored: str


class Conversion(NamedTuple):
    """A change of type that loses nothing: converting the new value back gives the old one."""

    cypher_type: str
    """The type that every stored value must have, for the old value to match none."""
    function: str
    """The function that makes the same change in Cypher."""


class Lossless(NamedTuple):
    """A constant is converted, and is compared with these columns."""

    conversion: Conversion
    columns: tuple[Column, ...]


Proof = Translation | Respelling | Lossless
"""What a change claims. It counts for nothing until it is verified."""


def respelling(
    analysed: AnalysedQuery, mismatch: Mismatch, splices: Sequence[Splice], new: object
) -> Respelling | None:
    """Return the claim of splices that put a `new` name in the place of one that is lacking."""
    changed = {splice.span for splice in splices}
    if not (isinstance(new, str) and mismatch.name and mismatch.span in changed):
        return None
    # In `n {.key}` the key also names an entry of the result.
    is_output = any(each.key_span in changed for each in analysed.query.find(KeySelector))
    return None if is_output else Respelling(mismatch.name, new)


def lossless(
    analysed: AnalysedQuery, splices: Sequence[Splice], conversion: Conversion
) -> Lossless | None:
    """Return the claim of splices that convert constants, if only stored keys meet those."""
    changed = {splice.span for splice in splices}
    tests = [each for each in analysed.comparisons if each.value_span in changed]
    if not all(_is_only_use(analysed.query, test) for test in tests):
        return None
    keys = [test.key for test in tests]
    columns = [analysed.whole_column(key.binding, key.text) if key else None for key in keys]
    return Lossless(conversion, tuple(filter(None, columns))) if all(columns) else None


def _is_only_use(query: Query, comparison: Comparison) -> bool:
    """Whether nothing else reads a comparison's value, which a WITH or an UNWIND may have named."""
    if comparison.span.holds(comparison.value_span):
        return True
    names = {item.name for item in query.find(Item) if item.span.holds(comparison.value_span)}
    names = names.union(
        *(u.binds for u in query.find(Unwind) if u.span.holds(comparison.value_span))
    )
    uses = [variable.span for variable in query.find(Variable) if variable.name in names]
    return len(uses) == 1 and comparison.span.holds(uses[0]) and not query.has_star
