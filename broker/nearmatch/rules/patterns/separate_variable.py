from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.pattern import Node, Polarity, Relationship
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match, Projection
from nearmatch.cypher.tokens import Span
from nearmatch.rules.grades import likely, of_clash, of_hop
from nearmatch.rules.rule import Change, explores


@explores(
    0.4,
    {Code.LABEL_CLASH: of_clash, Code.REPEATED_RELATIONSHIP: likely, Code.IMPOSSIBLE_HOP: of_hop},
)
def separate_variable(analysed: AnalysedQuery) -> Iterator[Change]:
    """Rename a variable that stands for two things: `(n:A)-->(n:B)` becomes `(n:A)-->(n1:B)`."""
    query = analysed.query
    if query.has_star:
        return
    for binding in analysed.bindings.all:
        for element in binding.occurrences[1:]:
            span = element.layout.variable
            if span and element.variable and _is_doubtful(analysed, binding, element):
                name = next(
                    fresh_names(query, element.variable if element.variable.isidentifier() else "n")
                )
                spans = [span, *_followers(analysed, binding, element)]
                description = f"told the two uses of {element.variable} apart"
                splices = [Splice(*at, name) for at in spans]
                # Unless their labels clash, that the two are one may well have been the point.
                penalty = 0 if _clashes(analysed, binding) else 3
                yield Change.nearby(span, description, splices, binding.polarity, penalty=penalty)


def _clashes(analysed: AnalysedQuery, binding: Binding) -> bool:
    known = analysed.inference.labels(binding) & analysed.schema.labels
    return not binding.is_node or not analysed.schema.labelled(known)


def _is_doubtful(analysed: AnalysedQuery, binding: Binding, element: Node | Relationship) -> bool:
    """A variable that joins two paths is meant to. Parting those would only multiply their rows."""
    bindings = analysed.bindings
    if any(
        other.outer is binding and other.polarity is Polarity.NEGATED and other.occurrences
        for other in bindings.all
    ):
        return False
    if any(part.span.holds(element.span) for part in analysed.query.nested):
        return False
    if _clashes(analysed, binding):
        return isinstance(element, Relationship) or bool(element.labels)
    paths = (
        path
        for clause in analysed.query.clauses
        if isinstance(clause, Match)
        for path in clause.paths
    )
    path = next(path for path in paths if path.span.holds(element.span))
    return sum(other.variable == element.variable for other in path.elements) > 1


def _followers(
    analysed: AnalysedQuery, binding: Binding, element: Node | Relationship
) -> Iterator[Span]:
    """Where `n.key` can only have meant this occurrence, up to a WITH that would hide it."""
    summary = analysed.schema.summary

    def keys(occurrence: Node | Relationship) -> set[str]:
        places = analysed.schema.labelled(occurrence.labels) if isinstance(occurrence, Node) else ()
        return {key for place in places for key in summary.nodes[place].keys}

    own = keys(element) - keys(binding.occurrences[0])
    ends = (
        c.columns.end
        for c in analysed.query.clauses
        if isinstance(c, Projection) and not (c.returns or c.keeps_scope)
    )
    horizon = min((end for end in ends if end > element.span.end), default=len(analysed.query.text))
    for key in analysed.keys:
        follows = key.binding is binding and element.span.start < key.span.start < horizon
        if follows and key.subject and (key.text in own or element.span.holds(key.span)):
            yield key.subject.span
