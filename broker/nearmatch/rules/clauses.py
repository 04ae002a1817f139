"""Find a query's clauses, and make the changes to them that several repairs need."""

import re
from collections.abc import Collection, Iterable, Sequence

from nearmatch.cypher.expressions import Call, Expression, Or
from nearmatch.cypher.pattern import Element, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Branch, Clause, Match, Projection, Query
from nearmatch.cypher.tokens import Span


def branch_of(query: Query, clause: Clause) -> Branch:
    """Return the clauses among which a clause stands, at whatever depth."""
    inner = (branch for each in query.clauses for branch in each.inner)
    return next((branch for branch in (*query.branches, *inner) if clause in branch), (clause,))


def clause_before(query: Query, clause: Clause) -> Clause | None:
    branch = branch_of(query, clause)
    return branch[index - 1] if (index := branch.index(clause)) else None


def clause_after(query: Query, clause: Clause) -> Clause | None:
    branch = branch_of(query, clause)
    return next(iter(branch[branch.index(clause) + 1 :]), None)


def gap(query: Query) -> str:
    """Return what the author puts between clauses."""
    return "\n" if "\n" in query.text.strip() else " "


def new_name(query: Query, stem: str, taken: Collection[str] = ()) -> str:
    """Return a name for a new variable, as near to `stem` as the query leaves free."""
    stem = stem if re.fullmatch(r"[a-zA-Z]\w*", stem) and quote_name(stem) == stem else "value"
    if stem not in query.mentions and stem not in taken:
        return stem
    return next(name for name in fresh_names(query, stem) if name not in taken)


def joined(conditions: Sequence[Expression]) -> str:
    """Join conditions with AND."""
    is_alone = len(conditions) == 1
    texts = (c.text if is_alone or not isinstance(c, Or) else f"({c.text})" for c in conditions)
    return " AND ".join(texts)


def filter_before(query: Query, clause: Clause, condition: str) -> list[Splice]:
    """Filter the rows that reach a clause. A condition with an OR must bring its parentheses."""
    before, start = clause_before(query, clause), clause.span.start
    if not (isinstance(before, Match) or (isinstance(before, Projection) and before.takes_where)):
        return [Splice(start, start, f"WITH * WHERE {condition}{gap(query)}")]
    return add_condition(query, before, condition)


def add_condition(query: Query, clause: Match | Projection, condition: str) -> list[Splice]:
    """Add a conjunct to a clause's WHERE, or give it one."""
    end = clause.span.end
    if clause.where is None:
        return [Splice(end, end, f"{gap(query)}WHERE {condition}")]
    if isinstance(old := clause.where.expression, Or):
        return [Splice(old.span.start, old.span.start, "("), Splice(end, end, f") AND {condition}")]
    return [Splice(end, end, f" AND {condition}")]


def cut_slice(query: Query, slice: Span) -> Splice:
    """Take out a SKIP and LIMIT, with the space before them."""
    behind = max(token.end for token in query.tokens if token.end <= slice.start)
    return Splice(behind, slice.end)


def match_around(query: Query, element: Element) -> Match:
    """Return the innermost MATCH, or pattern in an expression, that holds an element."""
    around = (clause for clause in query.find(Match) if clause.span.holds(element.span))
    return min(around, key=lambda clause: clause.span.size)


def barriers(query: Query, declared: Span, used: Span) -> list[Projection]:
    """Return the WITH clauses that drop a variable between two places."""
    found = (
        clause
        for clause in query.find(Projection)
        if not (clause.keeps_scope or clause.returns)
        and declared.end <= clause.span.start
        # Its own WHERE and ORDER BY still see the variable, unless it groups.
        and (clause.columns.end if clause.groups else clause.span.end) <= used.start
    )
    return [c for c in found if branch_of(query, c)[-1].span.end >= used.end]


def passed_on(projections: Iterable[Projection], variable: str) -> list[Splice]:
    """Add a variable to each WITH that lacks it."""
    lacking = (clause.columns.end for clause in projections if variable not in clause.binds)
    return [Splice(end, end, f", {quote_name(variable)}") for end in lacking]


def collected(query: Query, name: str, used: Span, dropping: Sequence[Projection]) -> list[Splice]:
    """Keep a counted variable in a list, since to group by it would make each count 1."""
    clause, end, variable = dropping[0], dropping[0].span.end, quote_name(name)
    counts = (c for c in query.find(Call) if c.name == "count" and clause.columns.holds(c.span))
    counted = {argument.text for call in counts for argument in call.arguments}
    if variable not in counted or used.start < end:
        return []
    items = new_name(query, f"{name}s")
    return [
        Splice(at := clause.columns.end, at, f", collect(DISTINCT {variable}) AS {items}"),
        Splice(end, end, f"{gap(query)}UNWIND {items} AS {variable}"),
        *passed_on(dropping[1:], name),
    ]


def named(query: Query, element: Element, stem: str) -> tuple[str, list[Splice]]:
    """Return an element's variable, with the splice that gives it one if it has none."""
    if element.variable:
        return element.variable, []
    name = new_name(query, stem)
    if element.layout.body:
        return name, [Splice(start := element.layout.body.start, start, name)]
    arrow = element.arrow if isinstance(element, Relationship) else None
    return name, [Splice(end := arrow.first_line.end, end, f"[{name}]")] if arrow else []
