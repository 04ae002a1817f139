"""Keep what is said of the data to the rows that satisfy a query's pins."""

from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.pins import Pins
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import ConstraintSet, MatchStage
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import stages_of


def pinned_part(stage: MatchStage, pins: Pins) -> ConstraintSet | None:
    """Return a stage without its unpinned predicates, or None if a pin stands beyond its reach."""
    query = stage.query

    def is_pinned(span: Span) -> bool:
        return any(map(origin_of(query, span).overlaps, pins.spans))

    held = {stage.branch[constraint.clause] for constraint in stage.constraints}
    beyond = (c for c in stage.branch[stage.clauses.start : -1] if c not in held)
    if len(query.branches) > 1 or any(is_pinned(clause.span) for clause in beyond):
        return None
    return stage.without(c for c in stage.predicates() if not is_pinned(c.span))


def among_pinned(query: Query, comparison: Comparison, pins: Pins) -> str | None:
    """Return clauses that bind `n` to the compared elements that satisfy the pins.

    Return None if there are no such clauses, or if the comparison is itself pinned.
    """
    if not comparison.key or any(part.span.holds(comparison.span) for part in query.nested):
        return None
    for stage in stages_of(query, query.branches[0]):
        own = [c for c in stage.predicates() if c.span.holds(comparison.span)]
        if own and (part := pinned_part(stage, pins)) and own[0] not in part:
            element, subject = comparison.element, comparison.key.subject
            nodes = (min(c.names) for c in stage.nodes() if element and element.span in c.spans)
            if name := subject.name if subject else next(nodes, element and element.variable):
                return f"{render(stage, part)}\nWITH DISTINCT {quote_name(name)} AS n"
    return None
