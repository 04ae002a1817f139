from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.clauses import cut_slice
from nearmatch.rules.rule import Change, explores


@explores(0.8)
def widen_limit(analysed: AnalysedQuery) -> Iterator[Change]:
    """Drop a SKIP or an inner LIMIT. Under `expect`, raise a LIMIT to that row's place."""
    query = analysed.query
    for branch in query.branches:
        for clause in branch:
            if not (isinstance(clause, Projection) and clause.slice):
                continue
            span, lookup = clause.slice, analysed.rank_lookup(branch, clause)
            stored = analysed.stored.get(lookup) if lookup else None
            if stored and (rank := stored.values[0]) and not clause.skips:
                raised = [Splice(*span, f"LIMIT {rank}")]
                description = f"raised {quoted(query[span])} to {rank}"
                yield Change.nearby(span, description, raised, Polarity.REQUIRED)
            # Among rows that tie, the expected one may move when the LIMIT does.
            if analysed.expected or clause.skips or not clause.returns:
                description = f"dropped {quoted(query[span])}"
                yield Change.nearby(
                    span, description, [cut_slice(query, span)], Polarity.REQUIRED, penalty=1
                )
