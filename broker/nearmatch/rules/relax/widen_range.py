from collections.abc import Iterator
from contextlib import suppress

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.constants import NotConstantError, render
from nearmatch.cypher.splices import Splice
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.rule import Change, explores
from nearmatch.rules.splicing import quote_mark


@explores(0.6, keeps=Keeps.OUTLINE)
def widen_range(analysed: AnalysedQuery) -> Iterator[Change]:
    """Move a bound to the nearest value among the rows that reach it: `> 50` becomes `>= 40`."""
    query = analysed.query
    for comparison in analysed.comparisons:
        lookup, mark = analysed.bound_lookup(comparison), comparison.operator_span
        if not lookup or not mark or lookup not in analysed.stored:
            continue
        with suppress(NotConstantError):
            literal = render(analysed.stored[lookup].values[0], quote_mark(query, comparison))
            operator = query[mark].rstrip("=") + "="
            splices = [Splice(*mark, operator), Splice(*comparison.value_span, literal)]
            description = f"widened {query[comparison.span]} to take in {literal}"
            yield Change.nearby(comparison.value_span, description, splices, comparison.polarity)
