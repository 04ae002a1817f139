"""The rules that translate. `forms.py` says which forms each of them has."""

from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.rules.dialects.translator import translate
from nearmatch.rules.rule import Diagnostic, Stage, detects


@detects("foreign_operator", Stage.REFUSED)
def replace_operator(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write another language's operator as Cypher does: `a != b` becomes `a <> b`.

    It also knows `==`, `&&`, `IS TRUE`, `STARTSWITH`, REGEXP, DIV and their kin. Reading `~=` as
    `=~` is only a guess.
    """
    return translate(analysed, "replace_operator")


@detects("foreign_operator", Stage.REFUSED)
def move_not(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Put NOT before the whole test: `a NOT IN b` becomes `NOT a IN b`."""
    return translate(analysed, "move_not")


@detects("foreign_operator", Stage.REFUSED)
def replace_like(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write LIKE or ILIKE as a test of text: `a LIKE '%ice%'` becomes `a CONTAINS 'ice'`.

    It is never sure, since dialects differ on case and on escapes.
    """
    return translate(analysed, "replace_like")


@detects("foreign_operator", Stage.REFUSED)
def replace_between(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write BETWEEN as two comparisons: `a BETWEEN 1 AND 5` becomes `a >= 1 AND a <= 5`."""
    return translate(analysed, "replace_between")


@detects("foreign_operator", Stage.REFUSED)
def bracket_list(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Put a list in square brackets: `a IN (1, 2)` becomes `a IN [1, 2]`."""
    return translate(analysed, "bracket_list")


@detects("unknown_function", Stage.REFUSED)
def rename_function(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Mend a foreign or misspelt function name: `ifnull(a, b)` becomes `coalesce(a, b)`.

    Another language's function, such as `rank` or `lag`, is not taken for a typo. It is only a
    guess for `std` and `stddev`, and for a `substr` whose start is neither 0 nor 1.
    """
    return translate(analysed, "rename_function")


@detects("unknown_function", Stage.REFUSED)
def spell_out_function(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write out a function that Cypher lacks: `startsWith(a, b)` becomes `a STARTS WITH b`.

    It also knows `year(d)`, `concat`, CAST, EXTRACT, and `apoc.coll.toSet` where APOC is absent. It
    is only a guess for `first`, `week`, `dayofweek`, and `listagg` without a separator.
    """
    return translate(analysed, "spell_out_function")


@detects("old_syntax", Stage.REFUSED)
def wrap_pattern(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Make a subquery of a pattern: `size((p)-->())` becomes `COUNT { (p)-->() }`.

    A pattern in a WHERE that declares a variable becomes an EXISTS. It is only a guess for `count`
    of a pattern.
    """
    return translate(analysed, "wrap_pattern")


@detects("old_syntax", Stage.REFUSED)
def replace_exists(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Test for a key as Cypher now does: `exists(n.key)` becomes `n.key IS NOT NULL`."""
    return translate(analysed, "replace_exists")


@detects("old_syntax", Stage.REFUSED)
def update_syntax(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write what Cypher 3 had in today's way: `{name}` becomes `$name`.

    `[:A|:B]` becomes `[:A|B]`, and `filter(…)` and `extract(…)` become list comprehensions.
    """
    return translate(analysed, "update_syntax")
