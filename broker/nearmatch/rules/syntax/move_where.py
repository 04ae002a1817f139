from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Expression, Or
from nearmatch.cypher.splices import cut_conjuncts
from nearmatch.cypher.syntax import Projection
from nearmatch.rules.clauses import filter_before, joined
from nearmatch.rules.regrouping import regroup
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("misplaced_clause", Stage.REFUSED)
def move_where(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Move a WHERE before the RETURN or the grouping that hides its variables.

    `RETURN c.name WHERE c.vip` becomes `WHERE c.vip RETURN c.name`.
    """
    query = analysed.query
    for clause in query.find(Projection):
        if not (clause.where and clause.items and (clause.returns or clause.groups)):
            continue
        conditions = list(clause.where.expression.split())
        early = [each for each in conditions if _comes_first(clause, each)]
        late = [each for each in conditions if each not in early]
        if clause.returns and late:
            splices = regroup(query, clause, late)
        elif early:
            splices = list(cut_conjuncts(clause.where, early.__contains__))
        else:
            continue
        if splices and early:
            is_alone = isinstance(early[0], Or) and not early[1:]
            splices += filter_before(
                query, clause, f"({joined(early)})" if is_alone else joined(early)
            )
        message = (
            "WHERE cannot follow RETURN."
            if clause.returns
            else "This condition reads what the WITH before it has grouped away."
        )
        keyword = "RETURN" if clause.returns else "WITH"
        change = Change(
            clause.where.span, f"moved the condition before {keyword}", splices, Confidence.LIKELY
        )
        yield Diagnostic.of(message, change)


def _comes_first(clause: Projection, condition: Expression) -> bool:
    """Whether a condition is on the rows that reach the clause, and not on its columns."""
    aliases = {item.name for item in clause.items if item.span != item.expression.span}
    if condition.aggregates or condition.uses & aliases:
        return False
    return clause.returns or not (clause.star or condition.uses <= clause.binds)
