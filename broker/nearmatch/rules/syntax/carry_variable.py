from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call, Expression, Variable
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import CallSubquery, Projection, Query
from nearmatch.rules.clauses import barriers, collected, new_name, passed_on
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import left_behind


@detects("undefined_variable", Stage.REFUSED)
def carry_variable(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Pass on what a WITH has left behind: `WITH c RETURN o` becomes `WITH c, o RETURN o`.

    It is a guess if the WITH aggregates.
    """
    query = analysed.query
    for variable, declared in left_behind(analysed):
        calls = (call for call in query.find(CallSubquery) if call.span.start >= declared.end)
        if any(call.span.holds(variable.span) and variable.name not in call.uses for call in calls):
            continue  # It has yet to be imported.
        if not (dropping := barriers(query, declared, variable.span)):
            continue
        message = f"A WITH has left {variable.name} behind."
        if splice := _by_alias(query, variable, dropping[0]):
            description = f"replaced {query[splice.span]} with {splice.text}"
            change = Change(variable.span, description, [splice], Confidence.LIKELY)
            yield Diagnostic.of(message, change)
            continue
        if splices := _aggregated_earlier(analysed, variable, dropping[0]):
            description = f"computed {query[splices[-1].span]} in the WITH"
            change = Change(variable.span, description, splices, Confidence.GUESS)
            yield Diagnostic.of(message, change)
            continue
        if splices := collected(query, variable.name, variable.span, dropping):
            description = f"collected {variable.name} in the WITH, and unwound it"
            change = Change(variable.span, description, splices, Confidence.GUESS)
            yield Diagnostic.of(message, change)
            continue
        # One more column to group by may split the groups, or the rows that a LIMIT counts.
        is_harmless = not any(c.aggregates or (c.distinct and c.sliced) for c in dropping)
        change = Change(
            variable.span,
            f"passed {variable.name} on through WITH",
            passed_on(dropping, variable.name),
            Confidence.LIKELY if is_harmless else Confidence.GUESS,
        )
        yield Diagnostic.of(message, change)


def _aggregated_earlier(
    analysed: AnalysedQuery, variable: Variable, clause: Projection
) -> list[Splice]:
    """Move an aggregate of the variable into the WITH that has aggregated its rows."""
    query = analysed.query
    around = (c for c in query.find(Call) if c.is_aggregate and c.span.holds(variable.span))
    call = next(around, None)
    if not (
        call
        and clause.aggregates
        and call.uses <= analysed.bindings.scope(clause.items[0].expression).keys()
    ):
        return []
    name, end = new_name(query, call.name, analysed.aliases), clause.columns.end
    return [Splice(end, end, f", {call.text} AS {name}"), Splice(*call.span, name)]


def _by_alias(query: Query, variable: Variable, clause: Projection) -> Splice | None:
    """Replace the widest expression around the variable that the WITH has as a column."""
    aliases = {i.expression.text: i.name for i in clause.items if i.span != i.expression.span}
    around = (each for each in query.find(Expression) if each.span.holds(variable.span))
    whole = next((each for each in around if each.text in aliases), None)
    return Splice(*whole.span, quote_name(aliases[whole.text])) if whole else None
