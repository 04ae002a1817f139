from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import MAX_SAMPLED
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.path_printer import print_element
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.rendering import any_of
from nearmatch.cypher.syntax import Projection
from nearmatch.rules.keeping import elements_in, filters_of
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects

_MUTUAL = frozenset(
    likeness.words(
        "with adjacent acquainted allied ally borders brother classmate coauthor colleague "
        "connected cousin coworker engaged equivalent family friend friendship knows married "
        "near neighbor neighbour partner peer related relative rival roommate same sibling "
        "similar sister spouse synonym teammate twin twinned"
    )
)
"""The words for a relation that holds both ways. No data tells FRIEND from PARENT."""


@detects("stored_one_way", Stage.ACCEPTED)
def ignore_direction(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Drop the arrow of a mutual relation that is stored once for each pair of like nodes.

    `(a {name: 'Ann'})-[:MARRIED_TO]->(b)` becomes `(a {name: 'Ann'})-[:MARRIED_TO]-(b)`. The type
    must have a word such as FRIEND, KNOWS, SIMILAR or WITH.
    """
    for hop in analysed.bindings.hops:
        link = hop.relationship
        if link.direction is Direction.EITHER or len(link.types) != 1 or link.interval:
            continue
        left, right = analysed.inference.ends(hop)
        is_mutual = not _MUTUAL.isdisjoint(likeness.words(link.types[0]))
        if not (is_mutual and left & right) or _sees_both_ways(analysed, hop):
            continue
        if _roles(analysed, hop.left) != _roles(analysed, hop.right) and _is_stored_once(
            analysed, hop
        ):
            splices = list(print_element(link, replace(link, direction=Direction.EITHER)))
            change = Change.guess(link.span, f"dropped the direction of {link.name}", splices)
            fact = "so the arrow leaves out the pairs that are stored the other way round"
            yield Diagnostic.of(f"{link.types[0]} is stored once for each pair, {fact}.", change)


def _sees_both_ways(analysed: AnalysedQuery, hop: Hop) -> bool:
    """Whether another hop has the same type the other way round, at a node of the same name."""
    names = [node.variable for node in hop.nodes]
    is_forward = hop.relationship.direction is Direction.RIGHT
    source, target = names if is_forward else names[::-1]
    for other in analysed.bindings.hops:
        ends = [node.variable for node in other.nodes]
        start, end = ends if other.relationship.direction is Direction.RIGHT else ends[::-1]
        is_like = other.relationship.types == hop.relationship.types and other.path is not hop.path
        if is_like and ((source and source == end) or (target and target == start)):
            return True
    return False


def _roles(analysed: AnalysedQuery, node: Binding) -> tuple[object, ...]:
    """If both ends have the same, the query is about pairs, and the arrow gives each once."""
    filters = [span for span, reads in filters_of(analysed) if reads == {node.root}]
    items = (item for clause in analysed.query.find(Projection) for item in clause.items)
    reads = {
        i.expression.aggregates for i in items if node.root in elements_in(analysed, i.expression)
    }
    return filters, len(node.all_hops), False in reads


def _is_stored_once(analysed: AnalysedQuery, hop: Hop) -> bool:
    link = f"-[{any_of(hop.relationship.types)}]->"
    row = analysed.ask_of_shape(
        f"MATCH (a){link}(b) WHERE a <> b WITH a, b LIMIT {MAX_SAMPLED} "
        f"RETURN count(*), count(CASE WHEN EXISTS {{ (b){link}(a) }} THEN 1 END)"
    )
    return bool(row and row[0] and not row[1])
