from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Expression, Subquery, Variable
from nearmatch.cypher.splices import Splice, cut_conjuncts
from nearmatch.cypher.syntax import Match, NestedQuery, Query
from nearmatch.rules.clauses import gap
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import never_declared


@detects("undefined_variable", Stage.REFUSED)
def lift_subquery(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Guess that an EXISTS was meant as a MATCH, if its variable is read later.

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
) -> Diagnostic:
    assert clause.where
    own, end = "MATCH " * (not inner.is_clause) + query[inner.span], clause.span.end
    change = Change(
        use.span,
        "made a MATCH of the EXISTS",
        [*cut_conjuncts(clause.where, {test}.__contains__), Splice(end, end, gap(query) + own)],
        Confidence.GUESS,
    )
    return Diagnostic.of(f"{use.name} is known only within its EXISTS.", change)
