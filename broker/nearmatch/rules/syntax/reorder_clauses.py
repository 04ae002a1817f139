from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.rules.clauses import branch_of, clause_after, gap
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("misplaced_clause", Stage.REFUSED)
def reorder_clauses(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Put clauses in order: `LIMIT 2 ORDER BY x` becomes `ORDER BY x LIMIT 2`.

    SKIP or OFFSET goes before LIMIT, and a RETURN in the middle becomes WITH.
    """
    query = analysed.query
    for clause in query.find(Projection):
        after = clause_after(query, clause)
        if not (clause.returns and after) or clause.where or clause.unknown:
            continue
        if isinstance(after, Projection) and not after.items and after.order and clause.slice:
            order, span = query[after.order.span].strip(), Span(clause.slice.start, after.span.end)
            splices = [
                Splice(span.start, span.start, order + gap(query)),
                Splice(*after.order.span),
            ]
            change = Change(span, "moved ORDER BY", splices, Confidence.LIKELY)
            yield Diagnostic.of("ORDER BY stands before LIMIT.", change)
        elif branch_of(query, clause)[-1] is not after or (
            isinstance(after, Projection) and after.items
        ):
            keyword = query.tokens[index_at(query.tokens, clause.span.start)]
            message = "RETURN ends a query. WITH passes columns on."
            splices = [Splice(*keyword.span, "WITH")]
            change = Change(clause.span, "replaced RETURN with WITH", splices, Confidence.LIKELY)
            yield Diagnostic.of(message, change)
    for clause in query.find(Projection):
        if len(clause.bounds) == 2 and clause.slice and query[clause.slice][:5].upper() == "LIMIT":
            limit, skip = (bound.text for bound in clause.bounds)
            splice = Splice(*clause.slice, f"SKIP {skip} LIMIT {limit}")
            keyword = query.tokens[index_at(query.tokens, clause.bounds[0].span.end)]
            is_sql = keyword.key == "OFFSET" and clause.returns
            change = Change(
                clause.slice,
                "moved SKIP",
                [splice],
                Confidence.LIKELY,
                proof=Translation.OFFSET if is_sql else None,
            )
            yield Diagnostic.of("SKIP stands before LIMIT.", change)
