"""What the edits that follow an ontology have in common."""

from collections.abc import Collection, Iterable, Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Direction, Node, Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Revision
from nearmatch.schema.ontology import Hierarchy, Relation

DOUBT_PER_STEP = 2


def widenings(
    hierarchy: Hierarchy, name: str, present: Collection[str]
) -> Iterator[tuple[str, int, list[str]]]:
    """The name and each ancestor, with its steps and the names below it that the graph has."""
    seen = [set(), {name}]
    for above, steps in hierarchy.steps_up(name).items():
        if (
            below := {other for other in hierarchy.at_or_below(above) if other in present}
        ) not in seen:
            seen.append(below)
            yield above, steps, sorted(below)


def is_revised(query: Query, span: Span) -> bool:
    """Every ancestor is offered at once, so a name that an edit wrote is not generalised again."""
    return query.origins is not None and query.origins[span.start] is None


def in_words(name: str, above: str) -> str:
    return f"took in what lies below {name}" if above == name else f"generalised {name} to {above}"


def any_of(names: Iterable[str]) -> str:
    return "|".join(map(quote_name, names))


def relabel(node: Node, kept: Collection[str], choices: list[str]) -> Splice | None:
    """Give a node some labels, and one of `choices`."""
    if node.label_expression or not node.layout.body:
        return None
    others = list(map(quote_name, kept))
    if not set(choices) & set(kept):
        others.append(f"({any_of(choices)})" if others else any_of(choices))
    text = "&".join(others)
    after = node.layout.variable.end if node.layout.variable else node.layout.body.start
    return Splice(*(node.layout.all_names or Span(after, after)), f":{text}")


def drop_constants(analysed: AnalysedQuery, end: Relation) -> Iterator[Revision]:
    """Replace a path's last or first hop, to a node that is only a constant, with a class."""
    ontology = analysed.ontology
    for hop in analysed.bindings.hops:
        link, path = hop.relationship, hop.path
        if hop.polarity is not Polarity.REQUIRED or path.rigid or link.interval or link.variable:
            continue
        left, right = hop.nodes
        for kept, constant, direction in [
            (left, right, link.direction),
            (right, left, link.direction.opposite),
        ]:
            points_wrongly = direction is (
                Direction.LEFT if end is Relation.DOMAIN else Direction.RIGHT
            )
            is_read = (
                sum(t.is_name and t.value == constant.variable for t in analysed.query.tokens) > 1
            )
            is_outer = any(constant is path.nodes[side] for side in (0, -1))
            if points_wrongly or is_read or not (is_outer and constant.properties):
                continue
            gone = Span(
                min(link.span.start, constant.span.start), max(link.span.end, constant.span.end)
            )
            for name in link.types:
                for above, steps in ontology.properties.steps_up(name).items():
                    for group in ontology.direct(above, end):
                        labels = sorted(
                            ontology.classes.at_or_below(group) & analysed.walker.labels
                        )
                        if labels and (splice := relabel(kept, kept.labels, labels)):
                            words = f"replaced {above} and its constant with its {end}, {group}"
                            splices = [Splice(*gone), splice]
                            yield Revision(
                                splices, words, gone, hop.polarity, DOUBT_PER_STEP * steps
                            )
