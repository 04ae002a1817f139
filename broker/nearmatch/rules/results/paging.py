"""The rules for a SKIP in the wrong place."""

from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.clauses import cut_slice, gap
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects


@detects("misplaced_skip", Stage.ACCEPTED | Stage.CHECKED)
def skip_once(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Drop the second of two equal SKIPs: `WITH p SKIP 2 LIMIT 2 … RETURN p SKIP 2 LIMIT 2`."""
    query = analysed.query
    for branch in query.branches:
        skipping = (clause for clause in branch if isinstance(clause, Projection) and clause.skips)
        for first, second in pairwise(skipping):
            orders = {query[each.order.span].strip() for each in (first, second) if each.order}
            is_same = first.bounds[0].text == second.bounds[0].text and len(orders) < 2
            if second.slice and is_same:
                description = f"dropped the second {quoted(query[second.slice])}"
                change = Change.guess(second.slice, description, [cut_slice(query, second.slice)])
                yield Diagnostic.of("An earlier SKIP has skipped these rows already.", change)


@detects("misplaced_skip", Stage.EMPTY | Stage.CHECKED)
def skip_before_total(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Skip rows before they are counted, since a total is one row.

    `RETURN count(p) SKIP 5` becomes `WITH * SKIP 5 RETURN count(p)`.
    """
    query = analysed.query
    for branch in query.branches:
        for clause in branch[1:]:
            if (
                isinstance(clause, Projection)
                and clause.slice
                and clause.skips
                and clause.ungrouped
            ):
                start, written = clause.span.start, query[clause.slice]
                moved = Splice(start, start, f"WITH * {written}{gap(query)}")
                description = f"moved {quoted(written)} before the aggregate"
                change = Change.guess(
                    clause.slice, description, [moved, cut_slice(query, clause.slice)]
                )
                yield Diagnostic.of("An aggregate makes one row, and SKIP leaves that out.", change)
