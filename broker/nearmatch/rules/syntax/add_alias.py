from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call, Expression, Opaque, Property, Variable
from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.parser.keywords import READING_CLAUSES
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import CallSubquery, Projection, Query
from nearmatch.cypher.tokens import Kind, Span, index_at
from nearmatch.rules.clauses import clause_after, new_name
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("missing_alias", Stage.REFUSED)
def add_alias(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Name a column: `WITH p.name` becomes `WITH p.name AS name`.

    It also adds a missing AS, and makes a UNION's columns agree.
    """
    query = analysed.query
    subqueries = [call.span for call in query.find(CallSubquery)]
    for clause in query.find(Projection):
        taken = set(clause.binds)
        yield from _without_as(query, clause)
        is_passed_on = not clause.returns or any(span.holds(clause.span) for span in subqueries)
        for item in clause.items if is_passed_on else ():
            if item.is_named_by_text and not isinstance(item.expression, Variable | Opaque):
                taken.add(name := new_name(query, _stem(item.expression), taken))
                splices = [Splice(item.span.end, item.span.end, f" AS {name}")]
                after = clause_after(query, clause)
                again = (
                    (each.expression for each in after.items)
                    if isinstance(after, Projection)
                    else ()
                )
                splices += (Splice(*each.span, name) for each in again if each.text == item.name)
                message = "A column that is passed on needs a name."
                change = Change(item.span, f"named {item.name} {name}", splices, Confidence.LIKELY)
                yield Diagnostic.of(message, change)
    if len(query.branches) > 1:
        yield from _of_union(query)


def _without_as(query: Query, clause: Projection) -> Iterator[Diagnostic]:
    """SQL lets a column's name follow it directly."""
    word, follower, *_ = query.tokens[index_at(query.tokens, clause.columns.end) :][:2] * 2
    is_alone = (
        follower.key in READING_CLAUSES | {",", "WHERE", "GROUP"} or follower.kind is Kind.END
    )
    is_unnamed = clause.items and clause.items[-1].span == clause.items[-1].expression.span
    if is_unnamed and is_alone and word.is_name and word.key not in KEYWORDS:
        splice, message = Splice(word.start, word.start, "AS "), "AS stands before a column's name."
        change = Change(
            word.span, f"added AS before {word.value}", [splice], Confidence.LIKELY, penalty=2
        )
        yield Diagnostic.of(message, change)


def _stem(expression: Expression) -> str:
    match expression.bare:
        case Property(key=stem) | Call(stem):
            return stem
    return "value"


def _of_union(query: Query) -> Iterator[Diagnostic]:
    """Give each side the names that the first has."""
    first, *others = (branch[-1] for branch in query.branches)
    for other in others:
        if not (isinstance(first, Projection) and isinstance(other, Projection)):
            continue
        if len(first.items) == len(other.items) and first.binds != other.binds:
            splices = [
                Splice(own.expression.span.end, own.span.end, f" AS {quote_name(wanted.name)}")
                for wanted, own in zip(first.items, other.items, strict=True)
                if wanted.name != own.name
            ]
            message = "All the sides of a UNION have the same column names."
            span = Span(first.span.end, other.span.end)
            change = Change(
                span, "named the columns as the first side does", splices, Confidence.LIKELY
            )
            yield Diagnostic.of(message, change)
