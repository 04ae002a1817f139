from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code
from nearmatch.rules.grades import likely
from nearmatch.rules.rule import Change, explores
from nearmatch.rules.splicing import restate


@explores(0.2, {Code.TYPE_CLASH: likely})
def search_list(analysed: AnalysedQuery) -> Iterator[Change]:
    """Search a list that is compared with one value.

    `r.roles = 'Neo'` becomes `'Neo' IN r.roles`, and `= ['a', 'b']` becomes `IN ['a', 'b']`.
    """
    query = analysed.query
    for comparison in analysed.comparisons:
        if comparison.operator not in ("=", "CONTAINS") or not comparison.key:
            continue
        written, key = query[comparison.value_span], comparison.key.text
        for value, stored in analysed.found(comparison):
            given_list = isinstance(value, list)
            if stored.holds or all(
                isinstance(other, list) == given_list for other in stored.values
            ):
                continue
            around = ("", f" IN {written}") if given_list else (f"{written} IN ", "")
            if splices := restate(query, comparison, *around):
                sought = f"{key} in {written}" if given_list else f"{written} in the list {key}"
                yield Change.nearby(
                    comparison.span, f"looked for {sought}", splices, comparison.polarity
                )
