from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Expression, Subquery, Variable
from nearmatch.cypher.splices import Splice, cut_conjuncts
from nearmatch.cypher.syntax import Match, NestedQuery, Query
from nearmatch.edits.repairs.clauses import gap
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.refused.undefined import never_declared


def lift_subquery(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Match what an EXISTS only tests, if one of its variables is read after it.

    `WHERE EXISTS { (c)-->(o) } RETURN o` becomes `MATCH (c)-->(o) RETURN o`.
    """
    query, undefined = analysed.query, never_declared(analysed)
    for clause in query.find(Match):
        for test in clause.where.expression.split() if clause.where and clause.is_clause else ():
            match test.bare:
                case Subquery(NestedQuery(inner=[[Match() as inner]]), "EXISTS"):
                    uses = [use for name in sorted(inner.binds) for use in undefined.get(name, ())]
                    if use := next((use for use in uses if use.span.start > clause.span.end), None):
                        yield _lifted(query, clause, test, inner, use)


def _lifted(
    query: Query, clause: Match, test: Expression, inner: Match, use: Variable
) -> Correction:
    assert clause.where
    own, end = "MATCH " * (not inner.is_clause) + query[inner.span], clause.span.end
    return Correction(
        use.span,
        f"{use.name} is known only within its EXISTS.",
        "made a MATCH of the EXISTS",
        [*cut_conjuncts(clause.where, {test}.__contains__), Splice(end, end, gap(query) + own)],
        Confidence.GUESS,  # There is now a row for each of its matches.
    )
