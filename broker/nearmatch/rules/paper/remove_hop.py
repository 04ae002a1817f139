from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Pattern
from nearmatch.cypher.tokens import Span
from nearmatch.rules.keeping import Keeps, hop_at, is_passed_on, without_elements
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


def _keeps(analysed: AnalysedQuery, removed: Span) -> Keeps:
    """Only a hop to a dead end that is not returned can go and leave the other matches be."""
    if not (hop := hop_at(analysed, removed)):
        return Keeps.NOTHING
    end = hop.left if removed.holds(hop.nodes[0].span) else hop.right
    gone = [end, hop.link]
    if len(end.hops) > 1 or any(is_passed_on(analysed, element) for element in gone):
        return Keeps.NOTHING
    return without_elements(analysed, gone)


@edits_pattern(1.3, keeps=_keeps)
def remove_hop(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Drop a relationship with the node on one side: `(a)-->(b)-->(c)` becomes `(a)-->(c)`."""
    for path in pattern.paths:
        if path.rigid:
            continue
        for index in range(len(path.elements) - 1):
            first, second = path.elements[index : index + 2]
            description = f"removed the hop {first.name}-{second.name}"
            focus = Span(
                min(first.span.start, second.span.start), max(first.span.end, second.span.end)
            )
            yield Edit(path, path.spliced(index, index + 2), description, focus)
