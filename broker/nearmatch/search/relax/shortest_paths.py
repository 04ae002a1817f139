"""Keep the ends of a shortest path apart, since Neo4j refuses one from a node to itself."""

from collections.abc import Iterator
from dataclasses import replace

from nearmatch.cypher.origins import from_origin
from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.revisions import revise
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Match, Projection, Query, scopes_in
from nearmatch.rules.clauses import add_condition


def with_ends_apart(query: Query, rewrite: Rewrite) -> Rewrite:
    """Add to a relaxation the condition that its probes had, as its looser ends may now meet."""
    if not any(path.shortest for path in query.pattern.paths):
        return rewrite
    relaxed = revise(query, rewrite.splices)
    splices = sorted(_conditions(relaxed), key=lambda splice: splice.start)
    cypher = apply(relaxed.text, splices)
    return replace(rewrite, cypher=cypher, splices=tuple(from_origin(relaxed, splices)))


def _conditions(query: Query) -> Iterator[Splice]:
    fresh = fresh_names(query, "n")
    has_star = any(isinstance(clause, Projection) and clause.star for clause in query.clauses)
    for branch in query.branches:
        for clause, scope in zip(branch, scopes_in(branch)[1:], strict=True):
            if not isinstance(clause, Match):
                continue
            conditions, namings = [], []
            for path in clause.paths:
                if path.shortest and all(
                    not h.interval or h.interval.low for h in path.relationships
                ):
                    ends = path.nodes[0], path.nodes[-1]
                    names = [quote_name(end.variable or next(fresh)) for end in ends]
                    conditions.append(" <> ".join(names))
                    namings += [
                        Splice(end.span.start + 1, end.span.start + 1, name)
                        for end, name in zip(ends, names, strict=True)
                        if not end.variable
                    ]
            yield from namings
            if conditions:
                yield from add_condition(query, clause, " AND ".join(conditions))
            if namings and has_star and scope:  # The new names are to make no columns.
                kept = ", ".join(map(quote_name, sorted(scope)))
                yield Splice(clause.span.end, clause.span.end, f" WITH {kept}")
