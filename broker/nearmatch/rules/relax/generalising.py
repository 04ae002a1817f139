"""Apply an ontology's generalisations to the text of a plain query."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Hop
from nearmatch.cypher.pattern import Node, Polarity
from nearmatch.cypher.rendering import all_and_any_of
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.rules.relax.ontology_steps import Generalisation, class_replacements, ends_at
from nearmatch.rules.rule import Change
from nearmatch.schema.ontology import Hierarchy, Relation


def widenings(
    name: str, options: Iterable[Generalisation], hierarchy: Hierarchy, present: Collection[str]
) -> Iterator[tuple[Generalisation, list[str]]]:
    """Yield each option that matches something new, with the `present` names that it matches."""
    seen = [[], [name]]
    for option in options:
        below = sorted(other for other in hierarchy.at_or_below(option.target) if other in present)
        if below not in seen:
            seen.append(below)
            yield option, below


def is_revised(query: Query, span: Span) -> bool:
    """Whether an edit wrote a name. Every ancestor was offered then, so none is offered again."""
    return query.origins is not None and query.origins[span.start] is None


def relabel(node: Node, kept: Sequence[str], choices: list[str]) -> Splice | None:
    """Give a node the labels `kept`, and any one of `choices`. Return None if it cannot be."""
    if node.label_expression or not node.layout.body:
        return None
    is_implied = not set(choices).isdisjoint(kept)
    labels = all_and_any_of(kept, [] if is_implied else choices)
    after = node.layout.variable.end if node.layout.variable else node.layout.body.start
    return Splice(*(node.layout.all_names or Span(after, after)), labels)


def drop_constants(analysed: AnalysedQuery, end: Relation) -> Iterator[Change]:
    """Replace a path's last or first hop, to a node that is only a constant, with a class."""
    ontology = analysed.ontology
    for hop in analysed.bindings.hops:
        for kept, gone in _hops_to_constants(analysed.query, hop, end):
            for name in hop.relationship.types:
                for climb, change in class_replacements(ontology, name, end):
                    labels = ontology.classes.at_or_below(change.target) & analysed.schema.labels
                    if labels and (splice := relabel(kept, kept.labels, sorted(labels))):
                        splices = [Splice(*gone), splice]
                        yield Change.nearby(
                            gone, change.description, splices, hop.polarity, penalty=climb.penalty
                        )


def _hops_to_constants(query: Query, hop: Hop, end: Relation) -> Iterator[tuple[Node, Span]]:
    """Yield each node at that `end` of a hop to a constant, with the span of hop and constant."""
    link, path = hop.relationship, hop.path
    if hop.polarity is not Polarity.REQUIRED or path.rigid or link.interval or link.variable:
        return
    left, right = hop.nodes
    for kept, constant, direction, gone in [
        (left, right, link.direction, Span(link.span.start, right.span.end)),
        (right, left, link.direction.opposite, Span(left.span.start, link.span.end)),
    ]:
        is_read = sum(t.is_name and t.value == constant.variable for t in query.tokens) > 1
        is_outer = constant is path.nodes[0] or constant is path.nodes[-1]
        if end in ends_at(direction) and is_outer and constant.properties and not is_read:
            yield kept, gone
