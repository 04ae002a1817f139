from collections.abc import Iterator

from nearmatch.edits.edit import Revision
from nearmatch.edits.splicing import restate
from nearmatch.fit.reading import Reading


def search_list(reading: Reading) -> Iterator[Revision]:
    """Look in a list rather than compare with it: `r.roles = 'Neo'` becomes `'Neo' IN r.roles`.

    So too the other way round: `n.name = ['Ann', 'Bob']` becomes `n.name IN ['Ann', 'Bob']`.
    """
    query = reading.query
    for comparison in reading.comparisons:
        if comparison.operator not in ("=", "CONTAINS") or not comparison.key:
            continue
        written, key = query[comparison.value_span], comparison.key.text
        for value, stored in reading.found(comparison):
            given_list = isinstance(value, list)
            if stored.holds or all(
                isinstance(other, list) == given_list for other in stored.values
            ):
                continue
            around = ("", f" IN {written}") if given_list else (f"{written} IN ", "")
            if splices := restate(query, comparison, *around):
                sought = f"{key} in {written}" if given_list else f"{written} in the list {key}"
                yield Revision(splices, f"looked for {sought}", comparison.span, comparison.stance)
