from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call
from nearmatch.cypher.splices import Splice, cut_conjuncts
from nearmatch.cypher.syntax import Match, Projection, Query
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import clause_after, clause_before, gap, new_name
from nearmatch.rules.regrouping import is_mixed, read_outside_aggregates, regroup
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import left_behind

_IN_WHERE = "WHERE cannot compute an aggregate. A WITH before it must."


@detects("misplaced_aggregate", Stage.REFUSED)
def group_first(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Group in a WITH first, as `WHERE count(o) > 1` needs.

    It also mends an aggregate in ORDER BY, implicit grouping, and a sort key that is not returned.
    It is a guess if the groups may change.
    """
    query, lost = analysed.query, [variable.span for variable, _ in left_behind(analysed)]
    for clause in query.find(Projection):
        having = [clause.where.expression] if clause.where else []
        for span, message, confidence in _faults(clause):
            if any(map(span.holds, lost)):
                continue  # Once that variable is dealt with, this may need no mending.
            splices = regroup(query, clause, having)
            change = Change(span, "grouped in a WITH first", splices, confidence)
            yield Diagnostic.of(message, change)
    for match in query.find(Match):
        if match.where and match.where.expression.aggregates:
            yield from _of_match(query, match)


def _faults(clause: Projection) -> Iterator[tuple[Span, str, Confidence]]:
    if clause.where and clause.where.expression.aggregates and not clause.returns:
        yield clause.where.span, _IN_WHERE, Confidence.LIKELY
    keys = {item.expression.text for item in clause.items if not item.expression.aggregates}
    for item in filter(is_mixed, clause.items):
        if loose := sorted(read_outside_aggregates(item.expression) - keys):
            message = f"{loose[0]} stands beside an aggregate, but is not a column to group by."
            yield item.span, message, Confidence.LIKELY
    shown = {item.expression.text for item in clause.items}
    grouped = {name for item in clause.items for name in read_outside_aggregates(item.expression)}
    for key in clause.order.keys if clause.order else ():
        if key.expression.text in shown:
            continue
        if key.expression.aggregates:
            yield (
                key.span,
                "ORDER BY can sort only by an aggregate that is a column.",
                Confidence.LIKELY,
            )
        elif clause.groups and not key.uses <= clause.binds:
            # A key of another variable makes more groups than the author had.
            is_same = key.uses <= grouped | clause.binds or not clause.aggregates
            message = "After an aggregate or DISTINCT, ORDER BY sees only the columns."
            yield key.span, message, Confidence.LIKELY if is_same else Confidence.GUESS


def _of_match(query: Query, match: Match) -> Iterator[Diagnostic]:
    assert match.where
    where, after = match.where, clause_after(query, match)
    having = [each for each in where.expression.split() if each.aggregates]
    calls = [p for p in where.expression.parts() if isinstance(p, Call) and p.is_aggregate]
    summed = frozenset[str]().union(*(call.uses for call in calls))
    if any(summed & read_outside_aggregates(each) for each in having):
        # As in `p.price > avg(p.price)`, each match is set against all of them.
        if len({call.text for call in calls}) == 1 and clause_before(query, match) is None:
            name, start = new_name(query, calls[0].name), match.span.start
            pattern = query.text[start : where.span.start]
            total = Splice(
                start, start, gap(query).join([pattern, f"WITH {calls[0].text} AS {name}", ""])
            )
            splices = [total, *(Splice(*call.span, name) for call in calls)]
            description = f"computed {calls[0].text} over all the matches first"
            confidence = Confidence.GUESS if where.expression.conjuncts else Confidence.LIKELY
            change = Change(where.span, description, splices, confidence)
            yield Diagnostic.of(_IN_WHERE, change)
    elif isinstance(after, Projection) and not after.where:
        shown = {name for item in after.items for name in read_outside_aggregates(item.expression)}
        if shown.isdisjoint(summed) and (grouping := regroup(query, after, having)):
            splices = [*cut_conjuncts(where, having.__contains__), *grouping]
            change = Change(where.span, "grouped in a WITH first", splices, Confidence.LIKELY)
            yield Diagnostic.of(_IN_WHERE, change)
